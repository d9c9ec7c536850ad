import assert from "node:assert/strict";
import { test } from "node:test";
import { readRange } from "../../api/engine/chain/range.ts";
import { address, LogChain, topic } from "./log-chain.ts";

test("an untrue blockTimestamp is caught between blocks that had to be read alone", async (t) => {
  const logs = await LogChain.start();
  t.after(() => logs.anvil.stop());
  for (let block = 1; block <= 4; block++) {
    await logs.anvil.rpc("evm_increaseTime", 60);
    await logs.mine([address(0), topic(0), 1]);
  }
  const expected = await logs.expected();
  const [first, second, third, last] = expected;
  const late = (block) => ({ ...block, timestamp: block.timestamp + 7 });
  const answers = [[first], [late(second), late(third)], [last]].map((blocks) => ({
    blocks,
    to: blocks.at(-1).number,
  }));

  const request = ({ method, params }) => logs.anvil.rpc(method, ...params);
  const sendAll = (calls) => Promise.all(calls.map(async (call) => ({ result: await request(call) })));
  const reader = {
    node: { request, sendAll },
    span: 1,
    trustsTimestamps: true,
    readStart: async () => answers.shift(),
  };
  const { blocks } = await readRange(reader, { from: 1, to: 4, witness: last });
  assert.deepEqual(blocks, expected);
  assert.equal(reader.trustsTimestamps, false);
});
