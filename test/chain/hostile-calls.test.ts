import assert from "node:assert/strict";
import { after, describe, test } from "node:test";
import { concat, encodeErrorResult, pad, parseAbi, size, toHex } from "viem";
import { startAnvil } from "../../api/market/shared/demo/anvil.ts";
import { DIALECTS, speak } from "./dialects.ts";
import { address, connect } from "./log-chain.ts";

const SELECTOR = "0x95d89b41";
const REVERTED = { kind: "reverted" };
const FORTY_TWO = { kind: "returned", data: pad("0x2a") };
const NODE_WORDS = ["missing trie node", "rate limit exceeded", "header not found", "timeout"];

function revertingWith(text: string) {
  const data = encodeErrorResult({ abi: parseAbi(["error Error(string)"]), args: [text] });
  return concat(["0x60", toHex(size(data), { size: 1 }), "0x80600b6000396000fd", data]);
}

const FAILING = {
  ...Object.fromEntries(NODE_WORDS.map((text) => [text, revertingWith(text)])),
  "a bare revert": "0x60006000fd",
  "2 MB of revert data": "0x621e84806000fd",
  "an endless loop": "0x5b5a5a55600056",
  "an invalid opcode": "0xfe",
  "a stack overflow": "0x5b58600056",
  "a read past its return data": "0x6001600060003e",
  "a recursion that fails at its deepest": "0x60006000600060006000305af1601257fefe5b00",
};
const SOUND = {
  returns: "0x602a60005260206000f3",
  echoes: "0x366000600037366000f3",
  "returns 2 MB": "0x621e84806000f3",
  "returns its caller": "0x3360005260206000f3",
  "returns its gas": "0x5a60005260206000f3",
  "reverts for the zero caller alone": "0x3360095760006000fd5b602a60005260206000f3",
};

const anvil = await startAnvil(0, 1_700_000_000);
after(() => anvil.stop());
const at = {};
for (const [index, [name, code]] of Object.entries({ ...FAILING, ...SOUND }).entries()) {
  at[name] = address(index);
  await anvil.rpc("anvil_setCode", at[name], code);
}
await anvil.rpc("anvil_mine", "0x3");

const PRECOMPILES = [...Array.from({ length: 0x11 }, (_, index) => index + 1), 0x100].map((number) =>
  toHex(number, { size: 20 }),
);
const precompileResults = await Promise.all(
  PRECOMPILES.map((to) =>
    anvil.rpc("eth_call", { to, data: SELECTOR }, "latest").then(
      (data) => ({ kind: "returned", data }),
      () => REVERTED,
    ),
  ),
);

async function caller(t, dialect, refuse?) {
  const chain = connect(t, [dialect ? await speak(t, anvil.rpcUrl, dialect, refuse) : anvil.rpcUrl]);
  const block = await chain.header(2);
  return (to, when = block, from = undefined) => chain.call(to, SELECTOR, when, from);
}

for (const [name, dialect] of Object.entries({ anvil: undefined, ...DIALECTS })) {
  describe(`on ${name}`, () => {
    test("whatever a contract does is an answer", async (t) => {
      const call = await caller(t, dialect);
      for (const failure of Object.keys(FAILING))
        assert.deepEqual(await call(at[failure]), REVERTED, failure);
      assert.deepEqual(await call(at["missing trie node"], "latest"), REVERTED);
      for (const [index, precompile] of PRECOMPILES.entries())
        assert.deepEqual(await call(precompile), precompileResults[index], precompile);
      assert.deepEqual(precompileResults[8], REVERTED);
      const { kind, data = "0x" } = await call(at["returns 2 MB"]);
      assert.deepEqual([kind, size(data)], dialect?.mostBytes ? ["reverted", 0] : ["returned", 2_000_000]);
    });
    if (!dialect) return;

    test("pruned state is never a revert, even if only one contract's is gone", async (t) => {
      const touches = (message) => JSON.stringify(message).includes(at.returns.slice(2));
      for (const isGone of [() => true, touches]) {
        const call = await caller(
          t,
          dialect,
          (message, block) => block !== "latest" && isGone(message) && dialect.pruned,
        );
        assert.deepEqual(await call(at.returns), { kind: "pruned" });
        assert.deepEqual(await call(at.returns, "latest"), FORTY_TWO);
      }
    });
  });
}

describe("a node's trouble", () => {
  const { geth } = DIALECTS;
  const failure = (message) => ({ code: -32000, message });

  for (const text of [...NODE_WORDS.slice(1), "execution reverted", "out of gas"]) {
    test(`is waited out when it says "${text}"`, async (t) => {
      let left = 150;
      const call = await caller(t, geth, () => left-- > 0 && failure(text));
      assert.deepEqual(await call(at.returns), FORTY_TWO);
      assert.ok(left < 0);
    });
  }

  test("with the plain call alone still gives the contract's answer", async (t) => {
    const call = await caller(t, geth, ({ to }) => to === at.echoes && failure("header not found"));
    assert.deepEqual(await call(at.echoes), { kind: "returned", data: SELECTOR });
  });
});

describe("a call", () => {
  const { geth } = DIALECTS;

  test("for a named caller is never given another's answer", async (t) => {
    let left = 30;
    const call = await caller(t, geth, ({ from }) => from && left-- > 0 && { code: -32000, message: "busy" });
    assert.deepEqual(await call(at["returns its caller"], "latest", address(77)), {
      kind: "returned",
      data: pad(address(77)),
    });
  });

  test("gets graph-node's 50 million gas, less the transaction's own", async (t) => {
    const { data } = await (await caller(t))(at["returns its gas"]);
    assert.equal(Number(data), 50_000_000 - 21_000 - 4 * 16 - 2);
  });

  test("goes without a gas limit to a node that refuses that much", async (t) => {
    const call = await caller(
      t,
      geth,
      ({ gas }) => gas !== undefined && { code: -32602, message: "over the cap" },
    );
    assert.ok(Number((await call(at["returns its gas"])).data) > 50_000_000);
    assert.deepEqual(await call(at["a bare revert"]), REVERTED);
  });

  test("is a revert if its work outlasts the node's patience", async (t) => {
    const loop = at["an endless loop"];
    const isHeavy = ({ to, data }) =>
      to === loop || data.includes(`${loop.slice(2)}63${toHex(45_000_000, { size: 4 }).slice(2)}`);
    const call = await caller(
      t,
      geth,
      (message) => isHeavy(message) && { code: -32000, message: "execution aborted (timeout = 5s)" },
    );
    assert.deepEqual(await call(loop), REVERTED);
  });

  test("is a revert if it fails only when it is not shielded", async (t) => {
    assert.deepEqual(await (await caller(t, geth))(at["reverts for the zero caller alone"]), REVERTED);
  });

  test("is judged by its words on a node that runs no creation code", async (t) => {
    const call = await caller(t, geth, ({ to }, block) =>
      to
        ? block === "0x1" || block.blockHash
          ? geth.pruned
          : false
        : { code: -32602, message: "to is required" },
    );
    assert.deepEqual(await call(at["an invalid opcode"]), REVERTED);
    assert.deepEqual(await call(at.returns, await connect(t, [anvil.rpcUrl]).header(1)), { kind: "pruned" });
  });
});
