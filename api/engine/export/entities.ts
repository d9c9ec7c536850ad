import { pluralName, singularName } from "../graphql/schema/sdl.ts";
import type { EntityModel, EntityType, StoredField } from "../model/entity-model.ts";
import { objectSql } from "../store/query/selection.ts";
import { Statement } from "../store/query/statement.ts";
import {
  type Column,
  type Export,
  type ExportRow,
  type ExportSource,
  refuseOtherFilters,
} from "./dataset.ts";

const ROWS_AT_ONCE = 500;

/** An export of each entity's current rows, under the name of its list in the API. Values are as the API gives them. */
export function entityExports(model: EntityModel, entities: Iterable<EntityType>): Map<string, Export> {
  const exportOf =
    (entity: EntityType): Export =>
    (filters) => {
      refuseOtherFilters(filters, []);
      return async (source) => ({
        noun: singularName(entity.name),
        block: source.head,
        columns: entity.fields.map(columnOf),
        batches: readRows(source, model, entity),
      });
    };
  return new Map([...entities].map((entity) => [pluralName(entity.name), exportOf(entity)]));
}

function columnOf({ name, scalar, list, required, enumName }: StoredField): Column {
  const column = { name, nullable: !required };
  if (list) return { ...column, type: "list" };
  if (scalar === "Int") return { ...column, type: "integer" };
  if (scalar === "Boolean") return { ...column, type: "boolean" };
  return { ...column, type: scalar === "String" && !enumName ? "text" : "plain" };
}

async function* readRows(
  { sql, schema, head, signal }: ExportSource,
  model: EntityModel,
  entity: EntityType,
): AsyncGenerator<ExportRow[]> {
  const statement = new Statement({ sql, schema, model, block: head.number, atHead: true });
  const json = objectSql(
    statement,
    "e",
    entity.fields.map((field) => ({ key: field.name, kind: "value", field })),
  );
  const text = `select ${json} as json from ${statement.table(entity)} e where ${statement.visible(entity, "e")} order by e.id`;
  for await (const rows of sql.unsafe(text).signal(signal).cursor(ROWS_AT_ONCE))
    yield rows.map((row) => JSON.parse(row.json));
}
