import assert from "node:assert/strict";
import type { EntityType } from "../../api/engine/model/entity-model.ts";
import { marketModel } from "../../api/market/shared/model.ts";

export type Entity = { id: string } & Record<string, unknown>;

/** Rows in id order, by entity name. A reference is its target's id. */
export type Entities = Record<string, Entity[]>;

interface Answer {
  // biome-ignore lint/suspicious/noExplicitAny: its shape is that of the caller's query
  data: any;
  errors?: { message: string }[];
}

interface QueryField {
  name: string;
  type: { ofType?: { kind: string; ofType: { ofType?: { name: string } } } };
}

const PAGE = 1000;
const DIFFERENCES_SHOWN = 30;

/** The data of a GraphQL answer. Any error in it is thrown. */
export async function queryGraphql(url: string, query: string, variables?: object) {
  const response = await fetch(url, {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify({ query, variables }),
  });
  const { data, errors } = (await response.json()) as Answer;
  if (errors) throw new Error(`${url}: ${errors.map((error) => error.message).join("; ")}`);
  return data;
}

/** Every stored field of every entity at one block, from either engine's GraphQL URL. */
export async function readEntities(url: string, block: number, model = marketModel()): Promise<Entities> {
  const { __schema } = await queryGraphql(
    url,
    "{ __schema { queryType { fields { name type { ofType { kind ofType { ofType { name } } } } } } } }",
  );
  const entities: Entities = {};
  for (const type of model.entities.values()) {
    // Each engine names the list itself; others of the same type, such as `expiringSubscriptions`, are longer.
    const [list] = (__schema.queryType.fields as QueryField[])
      .filter(({ type: { ofType } }) => ofType?.kind === "LIST" && ofType.ofType.ofType?.name === type.name)
      .map(({ name }) => name)
      .sort((a, b) => a.length - b.length);
    assert.ok(list, `${url} has no list of ${type.name}`);
    entities[type.name] = await readRows(url, list, type, block);
  }
  return entities;
}

async function readRows(url: string, list: string, type: EntityType, block: number): Promise<Entity[]> {
  const fields = type.fields.map(({ name, reference }) => (reference ? `${name} { id }` : name));
  const rows: Entity[] = [];
  for (;;) {
    const after = rows.length > 0 ? `where: { id_gt: ${JSON.stringify(rows.at(-1)?.id)} }` : "";
    const { page } = await queryGraphql(
      url,
      `{ page: ${list}(first: ${PAGE} orderBy: id block: { number: ${block} } ${after}) { ${fields.join(" ")} } }`,
    );
    for (const row of page) {
      for (const { name, reference } of type.fields)
        if (reference)
          row[name] = row[name]?.map?.((item: Entity | null) => item?.id) ?? row[name]?.id ?? null;
      rows.push(row);
    }
    if (page.length < PAGE) return rows;
  }
}

/** One line for each row that only one side has, and for each field that differs. */
function entityDifferences(actual: Entities, expected: Entities): string[] {
  const differences: string[] = [];
  for (const type of new Set([...Object.keys(actual), ...Object.keys(expected)])) {
    const unmatched = new Map((actual[type] ?? []).map((row) => [row.id, row]));
    for (const row of expected[type] ?? []) {
      const found = unmatched.get(row.id);
      unmatched.delete(row.id);
      if (!found) differences.push(`${type} ${row.id} is missing`);
      for (const field of found ? Object.keys(row) : []) {
        const [is, wanted] = [found?.[field], row[field]].map((value) => JSON.stringify(value));
        if (is !== wanted) differences.push(`${type} ${row.id}: ${field} is ${is}, not ${wanted}`);
      }
    }
    for (const id of unmatched.keys()) differences.push(`${type} ${id} should not exist`);
  }
  return differences;
}

export function assertSameEntities(actual: Entities, expected: Entities): void {
  const differences = entityDifferences(actual, expected);
  const shown = differences.slice(0, DIFFERENCES_SHOWN).join("\n");
  assert.ok(differences.length === 0, `${differences.length} differences:\n${shown}`);
}
