import assert from "node:assert/strict";
import { it } from "node:test";
import { Random } from "../../../api/demo/random.ts";
import { by, succeeds } from "../../support/hardhat.ts";
import {
  ACCEPTED,
  ada,
  aggregator,
  bo,
  CANCELLED,
  CAPACITY,
  cy,
  FULFILLED,
  heir,
  integrator,
  market,
  PROPOSAL,
  REFUNDED,
  time,
  treasury,
  user,
} from "./fixture.ts";

const PROVIDERS = [ada, bo, cy];
const sum = (items) => items.reduce((total, { amount }) => total + amount, 0n);

it("no sequence of settlement calls pays out more than went in, or strands an order", async () => {
  const endings = new Set();
  for (const seed of [1, 2, 3]) {
    const random = new Random(seed);
    const { gateway, access, settings, token, order, propose, settle, capacity } = await market();
    const orders = [];
    const proposals = [];
    const recent = (items) => random.pick(items.slice(-3));
    const place = async () =>
      orders.push(
        await order({
          amount: BigInt(random.int(1, 40_000)),
          feeBps: BigInt(random.pick([0, 10, 333, 500])),
        }),
      );
    const ask = async () => {
      const provider = random.pick(PROVIDERS);
      proposals.push({ id: await propose(recent(orders), provider), provider });
    };
    const answer =
      (name, ...args) =>
      () => {
        const { id, provider } = recent(proposals);
        return gateway.write[name]([id, ...args], by(provider));
      };
    const accept = answer("acceptProposal");
    const execute = () => settle(recent(proposals).id);
    const moves = [
      ...[place, ask, ask, accept, execute].flatMap((move) => [move, move]),
      answer("rejectProposal", "No"),
      () => gateway.write.timeoutProposal([recent(proposals).id], by(aggregator)),
      () => gateway.write.refundOrder([random.pick(orders)], by(aggregator)),
      () => gateway.write.requestRefund([random.pick(orders)], by(user)),
      () => settings.write.setProtocolFee([BigInt(random.int(0, 500))]),
      () => time.increase(random.pick([100, 400, 3_700])),
    ];

    const balances = async (...holders) => {
      const amounts = await Promise.all(holders.map((holder) => token.read.balanceOf([holder])));
      return amounts.reduce((total, amount) => total + amount);
    };
    const audit = async () => {
      const views = await Promise.all(orders.map((id) => gateway.read.getOrder([id])));
      const totalOf = (test) => sum(views.filter(({ status }) => test(status)));
      assert.equal(
        await balances(gateway.address),
        totalOf((status) => status <= ACCEPTED),
      );
      assert.equal(
        await balances(treasury, integrator, ...PROVIDERS),
        totalOf((status) => status === FULFILLED),
      );
      assert.equal(
        await balances(heir),
        totalOf((status) => status >= REFUNDED),
      );

      const offers = await Promise.all(proposals.map(({ id }) => gateway.read.getProposal([id])));
      const refunded = new Set(
        views.filter(({ status }) => status >= REFUNDED).map(({ orderId }) => orderId),
      );
      const holding = offers.filter(
        ({ status, orderId }) => status <= PROPOSAL.ACCEPTED && !refunded.has(orderId),
      );
      for (const provider of PROVIDERS) {
        assert.equal(
          await capacity(provider),
          CAPACITY - sum(holding.filter((offer) => offer.provider === provider)),
        );
      }
      return views;
    };

    await place();
    await ask();
    for (let step = 1; step <= 100; step++) {
      await succeeds(random.pick(moves)());
      if (step % 20 === 0) await audit();
    }

    await access.write.emergencyShutdown();
    await time.increase(3_601);
    for (const { orderId, status } of await audit()) {
      if (status <= ACCEPTED) await gateway.write.requestRefund([orderId], by(user));
    }
    for (const { status } of await audit()) endings.add(status);
    assert.equal(await balances(gateway.address), 0n);
  }
  assert.deepEqual([...endings].sort(), [FULFILLED, REFUNDED, CANCELLED]);
});
