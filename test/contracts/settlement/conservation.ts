import assert from "node:assert/strict";
import { it } from "node:test";
import { Random } from "../../../api/market/shared/demo/random.ts";
import { by, succeeds } from "../../support/hardhat.ts";
import {
  ACCEPTED,
  ada,
  aggregator,
  bo,
  CANCELLED,
  CAPACITY,
  cy,
  FREEZES,
  FULFILLED,
  heir,
  integrator,
  MAX_HALT_EXTENSION,
  market,
  PROPOSAL,
  REFUNDED,
  time,
  treasury,
  user,
} from "./fixture.ts";

const PROVIDERS = [ada, bo, cy];
const PAYEES = [treasury, integrator, ...PROVIDERS];
const sum = (items) => items.reduce((total, { amount }) => total + amount, 0n);

it("no sequence of settlement calls pays out more than went in, or strands an order", async () => {
  const endings = new Set();
  let mostHeld = 0n;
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
      () => token.write.freeze([random.pick([...PAYEES, heir]), random.pick(Object.values(FREEZES))]),
      () => token.write.freeze([random.pick([...PAYEES, heir]), 0]),
      () => gateway.write.releaseHeldFunds([random.pick(PAYEES), token.address]),
      () => gateway.write.releaseHeldRefund([random.pick(orders)]),
      async () => {
        const halting = random.pick([gateway, access]);
        await halting.write.pause();
        await time.increase(random.pick([10, 200]));
        await halting.write.unpause();
      },
      () => time.increase(random.pick([100, 400, 3_700])),
    ];

    const balances = async (...holders) => {
      const amounts = await Promise.all(holders.map((holder) => token.read.balanceOf([holder])));
      return amounts.reduce((total, amount) => total + amount);
    };
    const heldFor = async (...owners) => {
      const amounts = await Promise.all(
        owners.map((owner) => gateway.read.heldFunds([owner, token.address])),
      );
      return amounts.reduce((total, amount) => total + amount);
    };
    const audit = async () => {
      const views = await Promise.all(orders.map((id) => gateway.read.getOrder([id])));
      const totalOf = (test) => sum(views.filter(({ status }) => test(status)));
      const held = await heldFor(...PAYEES, user);
      if (held > mostHeld) mostHeld = held;
      assert.equal(
        (await balances(gateway.address)) - held,
        totalOf((status) => status <= ACCEPTED),
      );
      assert.equal(
        (await balances(...PAYEES)) + (await heldFor(...PAYEES)),
        totalOf((status) => status === FULFILLED),
      );
      assert.equal(
        (await balances(heir)) + (await heldFor(user)),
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
    for (let step = 1; step <= 140; step++) {
      await succeeds(random.pick(moves)());
      if (step % 20 === 0) await audit();
    }

    await access.write.emergencyShutdown();
    await time.increase(3_601 + MAX_HALT_EXTENSION);
    for (const { orderId, status } of await audit()) {
      if (status <= ACCEPTED) await gateway.write.requestRefund([orderId], by(user));
    }
    for (const { status } of await audit()) endings.add(status);
    for (const owner of [...PAYEES, user]) {
      if ((await heldFor(owner)) > 0n) await gateway.write.claimHeldFunds([token.address, user], by(owner));
    }
    assert.equal(await balances(gateway.address), 0n);
  }
  assert.ok(mostHeld > 0n);
  assert.deepEqual([...endings].sort(), [FULFILLED, REFUNDED, CANCELLED]);
});
