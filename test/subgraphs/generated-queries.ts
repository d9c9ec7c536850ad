import assert from "node:assert/strict";
import type { EntityModel } from "../../api/engine/model/entity-model.ts";
import { type PinnedBlock, QueryGenerator } from "../graphql/query-generator.ts";
import type { Entities } from "../support/entities.ts";

export interface Comparison {
  seed: string | number;
  count: number;
  /** Past blocks to ask at, which both engines have reached. The chain must stand still meanwhile. */
  blocks: (number | PinnedBlock)[];
}

export async function ask(url: string, query: string, variables?: object) {
  const headers = { "content-type": "application/json" };
  const response = await fetch(url, { method: "POST", headers, body: JSON.stringify({ query, variables }) });
  return response.json();
}

/**
 * Puts generated queries to Tollgraph and to graph-node, with values from `entities`, and requires equal answers.
 * Returns how many answers held something, how many graph-node could not give, and the generator's features that were used.
 */
export async function assertSameAnswers(
  model: EntityModel,
  entities: Entities,
  ourUrl: string,
  theirUrl: string,
  { seed, count, blocks }: Comparison,
): Promise<{ nonEmpty: number; unanswered: number; used: ReadonlySet<string> }> {
  const pinned = blocks.map((block) => (typeof block === "number" ? { number: block } : block));
  const generator = new QueryGenerator(model, seed, entities, pinned);
  let [nonEmpty, unanswered] = [0, 0];
  for (let index = 0; index < count; index++) {
    const { query, variables } = generator.next();
    // Selecting the root's type name sends any request through Apollo.
    const throughApollo = query.replace(/ }(\n|$)/, " root: __typename }$1");
    const [expected, answer, apollo] = await Promise.all([
      ask(theirUrl, query, variables),
      ask(ourUrl, query, variables),
      ask(ourUrl, throughApollo, variables),
    ]);
    const context = `${query}\n${JSON.stringify(variables)}`;
    // graph-node's SQL fails on a reference to an interface that is null in every row, if their ids' types differ.
    if (/operator does not exist: \w+ = \w+.*child_type_[cd]/s.test(expected.errors?.[0].message)) {
      assert.ok(answer.data, context);
      unanswered++;
      continue;
    }
    // A required reference may have lost its target. The engines word that differently.
    if (
      expected.errors?.every(({ message }) => message.startsWith("Null value resolved for non-null field"))
    ) {
      assert.match(answer.errors?.[0].message ?? context, /^Cannot return null for non-nullable field/);
      continue;
    }
    assert.deepEqual({ context, ...answer }, { context, ...expected, data: expected.data ?? "an answer" });
    assert.equal(JSON.stringify({ ...apollo.data, root: undefined }), JSON.stringify(answer.data), context);
    const [first] = Object.values(answer.data);
    if (first?.id !== undefined || first?.length > 0) nonEmpty++;
  }
  assert.ok(unanswered <= count / 20, `graph-node could not answer ${unanswered} queries`);
  return { nonEmpty, unanswered, used: generator.used };
}
