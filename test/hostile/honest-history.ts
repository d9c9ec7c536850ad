import { concat, maxUint256, pad, toHex } from "viem";
import { DAY } from "../../api/market/shared/demo/stage.ts";
import { HONEST_DEVICE, named } from "./market.ts";

export const LAST_DAY = 4;
export const NOTARY_FEE = 1000n;
export const messageHashOf = (user) => pad(user.address);

/**
 * Tasks in which two users deal with one provider, the same whoever else is there. Ids that a stranger's entries
 * shift are given lasting names in `aliases`.
 */
export function honestTasks(market, aliases: Map<string, string>) {
  const alias = (id, kind, user) => aliases.set(id.toLowerCase(), `${kind} of ${user.address}`);
  const lives = [market.alice, market.bob].flatMap((user, day) =>
    [subscribe, rent, cashOut].map((life) => async () => {
      await market.stage.until(market.stage.day(day));
      await life(market, user, alias);
    }),
  );
  return [...lives, () => saveAndBorrow(market), () => notarize(market)];
}

async function subscribe({ stage, contracts, usd, provider, alice }, user, alias) {
  const opened = stage.send(user, contracts.Service, "newInstance", [user.address]);
  await stage.mine();
  const instance = named("ServiceInstance", opened.event("InstanceDeployed").contractAddress);
  alias(instance.address, "instance", user);
  contracts.ServiceInstance = instance;
  const plan = await stage.deploy("DailyFunding", [user.address, instance.address, usd.address, 700n], user);
  for (const { address } of [instance, plan]) stage.send(user, usd, "approve", [address, maxUint256]);
  stage.send(user, instance, "makeDeposit", [usd.amount(10)]);
  stage.send(user, instance, "setFunder", [plan.address]);
  stage.send(user, plan, "deposit", []);

  await stage.until(stage.day(3));
  stage.send(provider, instance, "withdrawProvider", [usd.amount(1)]);
  stage.send(user, instance, "withdrawUser", [usd.amount(2)]);
  if (user !== alice) stage.send(user, instance, "stop", []);
}

async function rent({ stage, contracts: { DeviceRental }, usd, provider }, user, alias) {
  const rented = stage.send(user, DeviceRental, "rentIoT", [HONEST_DEVICE, user.address, usd.amount(5), 0n]);
  await stage.until(stage.day(3));
  alias(concat([DeviceRental.address, toHex(rented.event("RentIot").id, { size: 32 })]), "rental", user);
  stage.send(provider, DeviceRental, "withdraw", [provider.address, usd.amount(1)]);
}

/** Alice's order is settled. Bob's is accepted, and then refunded. */
async function cashOut({ stage, contracts, usd, provider, partner, alice }, user, alias) {
  const [gateway, { operator }] = [contracts.SettlementGateway, stage.cast];
  const order = [usd.address, usd.amount(100), user.address, partner.address, 50n, messageHashOf(user)];
  await stage.mine();
  const placed = stage.send(user, gateway, "createOrder", order);
  await stage.mine();
  const { orderId } = placed.event("OrderCreated");
  const proposed = stage.send(operator, gateway, "createProposal", [orderId, provider.address, 60n]);
  await stage.mine();
  const { proposalId } = proposed.event("SettlementProposalCreated");
  alias(proposalId, "proposal", user);
  stage.send(provider, gateway, "acceptProposal", [proposalId]);
  if (user === alice) return stage.send(operator, gateway, "executeSettlement", [proposalId]);
  await stage.until(stage.day(3));
  stage.send(user, gateway, "requestRefund", [orderId]);
}

async function saveAndBorrow({ stage, contracts, customers, usd, provider, partner, alice, bob }) {
  const [deposit, loan] = [contracts.LendingService, contracts.BorrowService].map(({ address }) => ({
    service: address,
    listingId: 0n,
    currency: usd.address,
    collateralCurrency: usd.address,
  }));
  await stage.until(stage.day(0));
  await customers.lend(alice, deposit, usd.amount(50), partner.address);
  await customers.borrow(alice, loan, { amount: usd.amount(20), seconds: 10 * DAY });

  // All of these are seen before the signatures, since they come in the block that makes Bob's wallet.
  await stage.until(stage.day(1));
  for (let count = 0; count < 17; count++) await customers.lend(bob, deposit, usd.amount(1));

  await stage.until(stage.day(3));
  await customers.pay(alice, loan, usd.amount(5));
  await customers.withdraw(alice, deposit);
  stage.send(provider, contracts.FeeManager, "payInBehalfOf", [deposit.service], { value: 10n ** 9n });
  stage.send(partner, contracts.FeeManager, "withdraw", [5n, partner.address]);
}

async function notarize({ stage, contracts: { PaidNotary, FeeComptroller }, alice }) {
  const { admin } = stage.cast;
  await stage.until(stage.day(0));
  stage.send(admin, FeeComptroller, "setCustomFeeUSDFor", [2, alice.address, 5n]);
  stage.send(alice, PaidNotary, "notarize", [messageHashOf(alice)], { value: NOTARY_FEE });
  await stage.until(stage.day(3));
  stage.send(admin, FeeComptroller, "transferFees", [[PaidNotary.address], admin.address]);
}
