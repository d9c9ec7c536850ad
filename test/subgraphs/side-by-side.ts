import assert from "node:assert/strict";
import { join } from "node:path";
import type { TestContext } from "node:test";
import { isDeepStrictEqual } from "node:util";
import { loadSubgraph } from "../../api/engine/model/subgraph.ts";
import type { TestChain } from "../support/chain.ts";
import { assertSameEntities, type Entities, queryGraphql, readEntities } from "../support/entities.ts";
import { startGraphNode } from "../support/graph-node.ts";
import { createDatabase } from "../support/postgres.ts";
import { indexSubgraph } from "../support/subgraphs.ts";
import { assertSameAnswers } from "./generated-queries.ts";

export interface History {
  /** Addresses and start blocks by data source, as in networks.json. */
  contracts: object;
  /** Goes on for this many blocks. */
  play(blocks: number): Promise<void>;
  /** A few blocks that create, change and remove entities. They will be undone, so `play` must not build on them. */
  detour(): Promise<void>;
}

const GRAPH_NODE_SETTINGS = {
  ETHEREUM_REORG_THRESHOLD: "8",
  // It caches an answer by its block's number, and would give the replaced block's after a reorg.
  GRAPH_CACHED_SUBGRAPH_IDS: "none",
  // While a write is queued, a derived load still finds a child that it moved to another parent.
  GRAPH_STORE_WRITE_QUEUE: "0",
  // When it misses the news of a head, it looks again after this many seconds.
  GRAPH_CHAIN_HEAD_WATCHER_TIMEOUT: "1",
};
const GENERATED_QUERIES = Number(process.env.GENERATED_QUERIES ?? 150);
/** Fractions of the history. */
const PINNED_AT = [0, 0.2, 0.4, 0.6, 0.8];

/**
 * Runs a built project on graph-node and on Tollgraph, and holds them equal through a history, a reorg and a restart,
 * as subtests of `t`. `queries` are asked beside generated ones. Both engines run until `t` ends.
 */
export async function runSideBySide(
  t: TestContext,
  project: string,
  chain: TestChain,
  history: History,
  queries: string[],
) {
  const build = join(project, "build");
  const { model } = loadSubgraph(build);
  const { contracts } = history;
  const options = { build, model, settings: GRAPH_NODE_SETTINGS };
  const graphNode = await startGraphNode(chain.rpcUrl, { local: contracts }, options);
  t.after(() => graphNode.stop());

  const running = new Set();
  const database = await createDatabase();
  t.after(async () => {
    for (const index of running) await index.stop();
    await database.drop();
  });
  async function start(options = {}) {
    const index = await indexSubgraph(project, chain.rpcUrl, contracts, options);
    running.add(index);
    return index;
  }
  const startCramped = () => start({ cacheRows: 2, databaseUrl: database.url });
  const index = await start();
  const cramped = await startCramped();

  const first = Math.min(...Object.values(contracts).map(({ startBlock }) => startBlock));
  const pastBlocks = (head: number) => PINNED_AT.map((part) => Math.round(first + (head - first) * part));

  /** Returns graph-node's entities. */
  async function assertSameAt(block: number): Promise<Entities> {
    const expected = await graphNode.entities(block);
    for (const index of running) {
      await index.synced();
      assertSameEntities(await readEntities(await index.graphqlUrl(), block, model), expected);
    }
    return expected;
  }

  /** Plays the detour, calls `meanwhile` at its end, and replaces it by a longer branch. */
  async function reorganize(meanwhile: (tip: Entities) => unknown): Promise<void> {
    const [fork, snapshot] = [await chain.head(), await chain.rpc("evm_snapshot")];
    await history.detour();
    const tip = await chain.head();
    await meanwhile(await assertSameAt(tip));
    await chain.rpc("evm_revert", snapshot);
    // graph-node follows only a longer branch.
    await history.play(tip - fork + 1);
    for (const block of [await chain.head(), tip, fork + 1, fork]) await assertSameAt(block);
  }

  await t.test("entities are graph-node's at pinned blocks, with a cache of two rows too", async (t) => {
    const head = await chain.head();
    const atHead = Object.entries(await assertSameAt(head));
    for (const [type, rows] of atHead) assert.ok(rows.length > 0, `the history has no ${type}`);
    for (const block of pastBlocks(head)) await assertSameAt(block);
    t.diagnostic(`at block ${head}: ${atHead.map(([type, rows]) => `${rows.length} ${type}`).join(", ")}`);
  });

  await t.test("and after a reorg that undoes creations, changes and removals", async () => {
    const before = await assertSameAt(await chain.head());
    await reorganize((tip) =>
      assert.deepEqual(kindsOfChange(before, tip), ["changed", "created", "removed"]),
    );
    for (const index of running) assert.equal((await index.state()).reorgs, 1);
  });

  await t.test("and after a restart, with another reorg while it was down", async () => {
    await reorganize(() => {
      running.delete(cramped);
      return cramped.stop();
    });
    await startCramped();
    await assertSameAt(await chain.head());
    await history.play(3);
    await assertSameAt(await chain.head());
  });

  const url = await index.graphqlUrl();
  await t.test("a client's queries get graph-node's answers", async () => {
    for (const query of queries) {
      const expected = await graphNode.query(query);
      assert.ok(Object.values(expected).flat().length > 0, `nothing answers ${query}`);
      assert.deepEqual(await queryGraphql(url, query), expected, query);
    }
  });

  await t.test(`${GENERATED_QUERIES} generated queries do too`, async (t) => {
    const head = await chain.head();
    const comparison = { seed: "side by side", count: GENERATED_QUERIES, blocks: pastBlocks(head).slice(1) };
    const entities = await graphNode.entities(head);
    const { nonEmpty } = await assertSameAnswers(model, entities, url, graphNode.url, comparison);
    assert.ok(nonEmpty > GENERATED_QUERIES / 3, `only ${nonEmpty} answers held anything`);
    t.diagnostic(`${nonEmpty} answers held something`);
  });

  return { url, graphNode };
}

function kindsOfChange(before: Entities, after: Entities): string[] {
  const kinds = new Set<string>();
  for (const [type, rows] of Object.entries(before)) {
    const later = new Map(after[type].map((row) => [row.id, row]));
    for (const row of rows) {
      if (!later.has(row.id)) kinds.add("removed");
      else if (!isDeepStrictEqual(later.get(row.id), row)) kinds.add("changed");
      later.delete(row.id);
    }
    if (later.size > 0) kinds.add("created");
  }
  return [...kinds].sort();
}
