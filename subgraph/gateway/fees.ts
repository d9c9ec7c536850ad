import { Address, BigInt, Bytes } from "@graphprotocol/graph-ts";
import {
  ExcessCredited,
  FeePayment as FeePaymentEvent,
  ServiceConsumptionFee,
  Withdraw,
} from "../generated/FeeManager/FeeManager";
import { FeeDebt, FeePayment, HeldBalance, MarketContract } from "../generated/schema";
import { nextId } from "../shared/ids";
import { Charge, credit, heldBalance, payOut } from "../shared/ledger";
import { ensureToken } from "../shared/token";
import { ensureFeeManager } from "./governance";

export function handleServiceConsumptionFee(event: ServiceConsumptionFee): void {
  const params = event.params;
  const debtor = params.serviceProvider;
  const charge = new Charge(event, nextId(event.address), "GATEWAY", ensureToken(Address.zero()), debtor);

  const feesOwner = feesOwnerOf(ensureFeeManager(event.address));
  charge.record("PLATFORM", feesOwner, params.ownerFee);
  addDebt(debtor, feesOwner, params.ownerFee);

  if (params.wallet.equals(Address.zero())) return;
  charge.record("INTEGRATOR", params.wallet, params.walletFee);
  addDebt(debtor, params.wallet, params.walletFee);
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

  const debt = FeeDebt.load(payment.debtor.concat(payment.beneficiary));
  if (debt == null) return;
  debt.amount = debt.amount.gt(payment.amount) ? debt.amount.minus(payment.amount) : BigInt.zero();
  debt.save();
}

export function handleExcessCredited(event: ExcessCredited): void {
  credit(fundsOf(event.address, event.params.payer), event.params.amount);
}

export function handleFeeWithdraw(event: Withdraw): void {
  payOut(event, fundsOf(event.address, event.params.payee), event.params.payee, event.params.amount);
}

/** A fee manager that never names its fees owner is taken to charge for its owner, or else for itself. */
function feesOwnerOf(feeManager: MarketContract): Bytes {
  if (feeManager.feeRecipient !== null) return feeManager.feeRecipient!;
  return feeManager.owner !== null ? feeManager.owner! : feeManager.id;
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
