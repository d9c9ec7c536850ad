import { test } from "node:test";
import { startChain } from "../support/chain.ts";
import { needsGraphNode } from "../support/graph-node.ts";
import { buildSubgraph } from "../support/subgraphs.ts";
import { playCollection } from "./collection-history.ts";
import { runSideBySide } from "./side-by-side.ts";

const QUERIES = [
  ...["run", "fox & orchard", "café | 夜", "lant:*"].map(
    (text) => `{ artworkSearch(text: "${text}") { id title story } }`,
  ),
  `{ artworkSearch(text: "winter", first: 2, skip: 1, block: { number: 12 }) { id owner { shelf } } }`,
  `{ artworks(where: { tags_contains: ["tide"], traits_: { measure_gt: "10" } }) { title pastOwners { id } } }`,
  "{ acquisitions(orderBy: price) { royalty artwork { title traits { name } } museum { artworks { number } } } }",
];

test("an NFT collection with JSON metadata and search", needsGraphNode, async (t) => {
  const project = await buildSubgraph("test/subgraphs/collection");
  const chain = await startChain();
  t.after(() => chain.stop());
  const history = await playCollection(chain, { seed: "collection", blocks: 15 });
  await runSideBySide(t, project, chain, history, QUERIES);
});
