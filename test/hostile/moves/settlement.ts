import { maxUint256, pad, toHex } from "viem";
import { messageHashOf } from "../honest-history.ts";
import { PROVIDER_ROLE } from "../market.ts";

const FREEZES = { none: 0, first: 1, last: 5 };

/** Is user, provider and integrator at once, in a token that will not deliver, and takes honest message hashes. */
export async function playSettlement({ stage, contracts, usd, ice, alice, bob }, { stranger, odd }) {
  const gateway = contracts.SettlementGateway;
  const { admin, operator, visitors } = stage.cast;
  const currency = odd.text(1, 31);
  const fee = () => odd.random.pick([0n, 50n]);
  stranger.call(gateway, "registerAsIntegrator", [50n, odd.text(1, 50)]);
  stranger.call(gateway, "updateIntegratorFee", [60n]);
  stranger.call(gateway, "updateIntegratorName", [odd.text(1, 50)]);
  // Providers are admitted, but what they write afterwards is their own.
  stage.send(admin, contracts.AccessManager, "grantRole", [PROVIDER_ROLE, stranger.address]);
  stranger.call(gateway, "registerIntent", [currency, odd.number(1n), 0n, 100n, odd.number(100n)]);
  stranger.call(gateway, "updateIntent", [currency, odd.number(2n ** 200n, maxUint256)]);
  for (const user of [alice, bob]) {
    const parties = [odd.addressBut(gateway), odd.addressBut(gateway)];
    stranger.call(gateway, "createOrder", [usd.address, 1n, ...parties, fee(), messageHashOf(user)]);
  }

  const integrator = odd.random.pick(odd.traps);
  const freeze = (how) => {
    for (const account of [stranger.address, integrator])
      stage.send(visitors[0], ice, "freeze", [account, how]);
  };
  freeze(odd.random.int(FREEZES.first, FREEZES.last));
  const orders = [1, 2, 3].map((number) => {
    const amount = odd.number(10_000n, 2n ** 128n);
    const hash = pad(toHex(1000 + number));
    return stranger.call(gateway, "createOrder", [ice.address, amount, integrator, integrator, 50n, hash]);
  });
  await stage.mine();

  const orderIds = orders.map((order) => order.event("OrderCreated").orderId);
  const proposals = orderIds.map((id) =>
    stage.send(operator, gateway, "createProposal", [id, stranger.address, fee()]),
  );
  await stage.mine();
  const [settled, rejected] = proposals.map((it) => it.event("SettlementProposalCreated").proposalId);
  stranger.call(gateway, "acceptProposal", [settled]);
  stage.send(operator, gateway, "executeSettlement", [settled]);
  stranger.call(gateway, "rejectProposal", [rejected, odd.text(0, 1024)]);

  await stage.until(stage.day(2));
  for (const id of orderIds) stranger.call(gateway, "requestRefund", [id]);
  freeze(FREEZES.none);
  stranger.call(gateway, "claimHeldFunds", [ice.address, odd.addressBut(gateway)]);
  stranger.call(gateway, "releaseHeldFunds", [integrator, ice.address]);
}
