import { Address, BigInt, Bytes } from "@graphprotocol/graph-ts";
import {
  ExcessCredited,
  FeeManager,
  FeePayment as FeePaymentEvent,
  FeesOwnerChanged,
  OwnershipTransferred,
  ServiceConsumptionFee,
  Upgraded,
  Withdraw,
} from "../generated/FeeManager/FeeManager";
import { FeeDebt, FeePayment, GatewayService, HeldBalance, MarketContract } from "../generated/schema";
import { ensureContract } from "../shared/governance";
import { nextId } from "../shared/ids";
import { Charge, credit, heldBalance, payOut } from "../shared/ledger";
import { ensureToken } from "../shared/token";
import { mayBeUninitialized } from "./original/proxies";
import { noteWalletProvider } from "./original/subscriptions";

export function handleFeeManagerUpgraded(event: Upgraded): void {
  const manager = ensureFeeManager(event.address);
  manager.implementation = event.params.implementation;
  if (!manager.emitsCompanions) readFeesOwner(manager);
  manager.save();
}

export function handleFeeManagerOwnershipTransferred(event: OwnershipTransferred): void {
  const manager = ensureFeeManager(event.address);
  manager.owner = event.params.newOwner;
  if (!manager.emitsCompanions) readFeesOwner(manager);
  manager.save();
}

export function handleFeesOwnerChanged(event: FeesOwnerChanged): void {
  const manager = ensureFeeManager(event.address);
  manager.feeRecipient = event.params.feesOwner;
  manager.save();
}

export function handleServiceConsumptionFee(event: ServiceConsumptionFee): void {
  const params = event.params;
  const debtor = params.serviceProvider;
  const charge = new Charge(event, nextId(event.address), "GATEWAY", ensureToken(Address.zero()), debtor);

  const manager = ensureFeeManager(event.address);
  const feesOwner = feesOwnerOf(manager);
  charge.record("PLATFORM", feesOwner, params.ownerFee);
  addDebt(debtor, feesOwner, params.ownerFee);

  if (params.wallet.equals(Address.zero())) return;
  charge.record("INTEGRATOR", params.wallet, params.walletFee);
  addDebt(debtor, params.wallet, params.walletFee);
  if (!manager.emitsCompanions) noteWalletProvider(debtor, params.wallet, event.block.timestamp);
}

export function handleFeePayment(event: FeePaymentEvent): void {
  const payment = new FeePayment(nextId(event.address));
  payment.debtor = event.params.serviceProvider;
  payment.beneficiary = event.params.beneficiary;
  payment.amount = event.params.fee;
  payment.timestamp = event.block.timestamp;
  payment.blockNumber = event.block.number;
  payment.transactionHash = event.transaction.hash;
  payment.save();
  credit(fundsOf(event.address, payment.beneficiary), payment.amount);
  if (!ensureFeeManager(event.address).emitsCompanions) {
    // No log names who overpaid. Whoever usually pays is asked after; anyone else shows when they withdraw.
    readFunds(event.address, payment.beneficiary);
    readFunds(event.address, payment.debtor);
    const service = GatewayService.load(payment.debtor);
    if (service != null) readFunds(event.address, service.provider);
  }

  const debt = FeeDebt.load(payment.debtor.concat(payment.beneficiary));
  if (debt == null) return;
  debt.amount = debt.amount.gt(payment.amount) ? debt.amount.minus(payment.amount) : BigInt.zero();
  debt.save();
}

export function handleExcessCredited(event: ExcessCredited): void {
  credit(fundsOf(event.address, event.params.payer), event.params.amount);
}

export function handleFeeWithdraw(event: Withdraw): void {
  const holder = event.params.payee;
  // The original is its own fees owner, and sends that money to whichever operator asks.
  const recipient = holder.equals(event.address) ? Address.zero() : holder;
  payOut(event, fundsOf(event.address, holder), recipient, event.params.amount);
  if (!ensureFeeManager(event.address).emitsCompanions) readFunds(event.address, holder);
}

function ensureFeeManager(address: Address): MarketContract {
  const known = MarketContract.load(address);
  if (known != null && !mayBeUninitialized(known)) return known;
  const manager = ensureContract(address, "GATEWAY", "FeeManager");
  manager.token = ensureToken(Address.zero());
  const contract = FeeManager.bind(address);
  // Its first event comes before any companion, so it is told from the original by a view that only ours has.
  manager.emitsCompanions = !contract.try_OWNER_FEE().reverted;
  if (!manager.emitsCompanions) {
    const owner = contract.try_owner();
    if (!owner.reverted) manager.owner = owner.value;
    readFeesOwner(manager);
  }
  manager.save();
  return manager;
}

/** One that names no fees owner, by event or by view, is taken to keep the fees itself, as the original does. */
function feesOwnerOf(manager: MarketContract): Bytes {
  if (manager.feeRecipient === null) {
    readFeesOwner(manager);
    manager.save();
  }
  const feesOwner = manager.feeRecipient;
  return feesOwner === null ? manager.id : feesOwner;
}

function readFeesOwner(manager: MarketContract): void {
  const feesOwner = FeeManager.bind(Address.fromBytes(manager.id)).try_getGatewayFeesOwner();
  if (!feesOwner.reverted) manager.feeRecipient = feesOwner.value;
}

/** The original credits an overpayment with no event. The holder's last event in a block leaves the balance exact. */
function readFunds(manager: Address, holder: Bytes): void {
  const held = FeeManager.bind(manager).try_getBalance(Address.fromBytes(holder));
  if (held.reverted) return;
  const funds = fundsOf(manager, holder);
  const unannounced = held.value.plus(funds.withdrawn).minus(funds.credited);
  if (!unannounced.isZero()) credit(funds, unannounced);
}

function addDebt(debtor: Bytes, beneficiary: Bytes, amount: BigInt): void {
  const id = debtor.concat(beneficiary);
  let debt = FeeDebt.load(id);
  if (debt == null) {
    debt = new FeeDebt(id);
    debt.debtor = debtor;
    debt.beneficiary = beneficiary;
    debt.charged = BigInt.zero();
    debt.amount = BigInt.zero();
  }
  debt.charged = debt.charged.plus(amount);
  debt.amount = debt.amount.plus(amount);
  debt.save();
}

function fundsOf(feeManager: Bytes, holder: Bytes): HeldBalance {
  return heldBalance(feeManager, holder, "GATEWAY", "FEES", ensureToken(Address.zero()));
}
