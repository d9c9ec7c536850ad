import assert from "node:assert/strict";
import { test } from "node:test";
import { formatEther } from "viem";
import { startChain } from "../support/chain.ts";
import { queryGraphql } from "../support/entities.ts";
import { needsGraphNode } from "../support/graph-node.ts";
import { buildSubgraph } from "../support/subgraphs.ts";
import { runSideBySide } from "./side-by-side.ts";
import { playLedger } from "./token-ledger-history.ts";

const QUERIES = [
  "{ tokens { supply holdings(first: 5, orderBy: balance, orderDirection: desc) { holder balance since } } }",
  '{ transfers(where: { amount_lt: "0.5", token_: { symbol: "LEDG" } }, orderBy: amount) { id amount sender } }',
];

test("the example's token ledger", needsGraphNode, async (t) => {
  const project = await buildSubgraph("examples/token-ledger");
  const chain = await startChain();
  t.after(() => chain.stop());
  const history = await playLedger(chain, { seed: "ledger", blocks: 25 });
  const { url } = await runSideBySide(t, project, chain, history, QUERIES);

  await t.test("holdings and supply are the token's own at every block", async () => {
    const head = await chain.head();
    for (let block = history.contracts.Token.startBlock + 1; block <= head; block++) {
      const read = (name, ...args) =>
        chain.stage.read(history.token, name, args, { blockNumber: BigInt(block) });
      const addresses = history.holders.map(({ address }) => address.toLowerCase()).sort();
      const balances = await Promise.all(addresses.map((address) => read("balanceOf", address)));
      const holdings = addresses
        .map((holder, index) => ({ holder, balance: formatEther(balances[index]) }))
        .filter(({ balance }) => balance !== "0");
      const supply = formatEther(await read("totalSupply"));
      const { tokens } = await queryGraphql(
        url,
        `{ tokens(block: { number: ${block} }) { supply holderCount holdings(orderBy: holder) { holder balance } } }`,
      );
      assert.deepEqual(tokens, [{ supply, holderCount: holdings.length, holdings }], `at block ${block}`);
    }
  });
});
