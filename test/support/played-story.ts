import assert from "node:assert/strict";
import { after } from "node:test";
import { type Abi, toEventSelector } from "viem";
import type { Story } from "../../api/market/shared/demo/stage.ts";
import { startChain } from "./chain.ts";
import { queryGraphql, readEntities } from "./entities.ts";
import { startFaultProxy } from "./fault-proxy.ts";
import { startGraphNode } from "./graph-node.ts";
import { startIndexing } from "./indexing.ts";

/** A chain on which one story has been played, and a live index of it. Both stop after the file's tests. */
export async function playAndIndex(story: Story) {
  const running = [];
  after(async () => {
    for (const part of running.reverse()) await part.stop();
  });
  const keep = async (starting) => running[running.push(await starting) - 1];

  const chain = await keep(startChain());
  const activity = await chain.play(story);
  const counter = await keep(startFaultProxy(chain.rpcUrl));
  const index = await keep(startIndexing(counter.url, chain.networks));
  await index.synced();
  const viewCalls = counter.calls.eth_call;

  const entitiesOf = async (indexed) => {
    await indexed.synced();
    return readEntities(await indexed.graphqlUrl(), await chain.head());
  };
  const hidingAllBut = (abi: Abi, events: string[]) => {
    const hidden = abi.filter((item) => item.type === "event" && !events.includes(item.name));
    return keep(startFaultProxy(chain.rpcUrl, { hideTopics: hidden.map(toEventSelector) }));
  };

  return {
    chain,
    index,
    activity,
    /** How many view calls it took to index the story. */
    viewCalls,
    entities: () => entitiesOf(index),
    async query(query: string) {
      await index.synced();
      return queryGraphql(await index.graphqlUrl(), query);
    },
    /** Everything that Tollgraph indexes when it sees only these of the ABI's events. */
    async entitiesFromOnly(abi: Abi, events: string[]) {
      const proxy = await hidingAllBut(abi, events);
      const entities = await entitiesOf(await keep(startIndexing(proxy.url, chain.networks)));
      assert.ok(proxy.calls.eth_call > viewCalls, "Nothing was hidden: no gap was filled by a call");
      return entities;
    },
    async graphNodeEntitiesFromOnly(abi: Abi, events: string[]) {
      const proxy = await hidingAllBut(abi, events);
      const graphNode = await keep(startGraphNode(proxy.url, chain.networks));
      return graphNode.entities(await chain.head());
    },
    /** What `check` reports, as `Entity.field`, after these changes to rows, each a table and a SET clause. */
    async differencesAfter(check, changes: [table: string, set: string][]) {
      const { schema } = await index.synced();
      for (const [table, set] of changes) await index.sql.unsafe(`UPDATE "${schema}"."${table}" SET ${set}`);
      const { differences } = await index.audit(check);
      return [...new Set(differences.map(({ entity, field }) => `${entity}.${field}`))].sort();
    },
  };
}
