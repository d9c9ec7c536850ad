import assert from "node:assert/strict";
import { test } from "node:test";
import { startChain } from "../support/chain.ts";
import { queryGraphql } from "../support/entities.ts";
import { needsGraphNode } from "../support/graph-node.ts";
import { buildSubgraph } from "../support/subgraphs.ts";
import { playCollection } from "./collection-history.ts";
import { runSideBySide } from "./side-by-side.ts";

const QUERIES = [
  ...["run", "café | 夜", "lant:*"].map((text) => `{ artworkSearch(text: "${text}") { id title story } }`),
  `{ artworkSearch(text: "winter", first: 2, skip: 1, block: { number: 12 }) { id owner { shelf } } }`,
  `{ artworks(where: { tags_not_contains: ["tide"], traits_: { measure_gt: "10" } }) { title pastOwners { id } } }`,
  "{ acquisitions(orderBy: price) { royalty artwork { title traits { name } } museum { artworks { number } } } }",
];

test("an NFT collection with JSON metadata and search", needsGraphNode, async (t) => {
  const project = await buildSubgraph("test/subgraphs/collection");
  const chain = await startChain();
  t.after(() => chain.stop());
  const history = await playCollection(chain, { seed: "collection", blocks: 15 });
  const { url, graphNode } = await runSideBySide(t, project, chain, history, QUERIES);

  // Their rank depends on how far apart the words are, and graph-node joins the fields in a random order.
  await t.test("a search for two words finds the same artworks", async () => {
    const query = '{ artworkSearch(text: "fox & orchard") { id } }';
    const found = async (url) => (await queryGraphql(url, query)).artworkSearch.map(({ id }) => id).sort();
    const expected = await found(graphNode.url);
    assert.ok(expected.length > 1);
    assert.deepEqual(await found(url), expected);
  });
});
