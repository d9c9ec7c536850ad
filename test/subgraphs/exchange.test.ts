import { test } from "node:test";
import { startChain } from "../support/chain.ts";
import { needsGraphNode } from "../support/graph-node.ts";
import { buildSubgraph } from "../support/subgraphs.ts";
import { playExchange } from "./exchange-history.ts";
import { runSideBySide } from "./side-by-side.ts";

const QUERIES = [
  `{ pairs(orderBy: lockedUsd, orderDirection: desc) { name reserves base { symbol priceUsd pairs { name } }
    hours(first: 2, orderBy: start, orderDirection: desc) { open high low close } } }`,
  `{ actions(first: 40, orderBy: valueUsd, orderDirection: desc, where: { valueUsd_gt: "100.5" }) { __typename id valueUsd
    ... on Swap { side route } ... on Mint { isFirst } ... on Burn { shares } } }`,
  `{ transactions(where: { swaps_: { hop: 3 } }) { from swaps(orderBy: hop) { pair { name } } actions { __typename id } } }`,
];

test("an exchange with a factory, prices and daily data", needsGraphNode, async (t) => {
  const project = await buildSubgraph("test/subgraphs/exchange");
  const chain = await startChain();
  t.after(() => chain.stop());
  const history = await playExchange(chain, { seed: "exchange", trades: 80 });
  await runSideBySide(t, project, chain, history, QUERIES);
});
