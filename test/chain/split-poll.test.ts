import { test } from "node:test";
import { toHex } from "viem";
import { address, Consumer, connect, LogChain, topic } from "./log-chain.ts";

test("a poll that takes several queries loses nothing to a lagging node behind a balancer", async (t) => {
  const logs = await LogChain.start();
  t.after(() => logs.anvil.stop());
  const proxy = await logs.proxy(t, { maxRange: 5 });
  const consumer = new Consumer(connect(t, [proxy.url]));
  await logs.grow(30);
  await consumer.reach(logs);

  for (let round = 0; round < 6; round++) {
    // The node comes back with 30 new blocks, and some requests then reach one that has only those before.
    proxy.faults = { maxRange: 5, down: true };
    for (let stretch = 0; stretch < 6; stretch++) {
      await logs.mine([address(0), topic(0), 1]);
      await logs.anvil.rpc("anvil_mine", toHex(4));
    }
    proxy.faults = { maxRange: 5, lag: 30, lagChance: 0.3 };
    await consumer.reach(logs);
  }
  await consumer.matches(logs);
});
