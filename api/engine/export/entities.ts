import type { EntityModel, EntityType, Scalar, StoredField } from "../model/entity-model.ts";
import { pluralName, singularName } from "../model/inflection.ts";
import { holdsUnixSeconds } from "../model/times.ts";
import { objectSql } from "../store/query/selection.ts";
import {
  type Column,
  type Export,
  type ExportRow,
  type ExportSource,
  refuseOtherFilters,
  statementOn,
  type TypedAs,
} from "./dataset.ts";

const ROWS_AT_ONCE = 500;

// A BigDecimal has 34 digits at any scale, so no one DECIMAL would hold most of them exactly.
const TWIN_TYPES: Partial<Record<Scalar, TypedAs>> = {
  BigInt: "wholeNumber",
  BigDecimal: "float",
  Int8: "int64",
  Timestamp: "microseconds",
};

/** An export of each entity's rows, under the name of its list in the API. Values are as the API gives them. */
export function entityExports(model: EntityModel, entities: Iterable<EntityType>): Map<string, Export> {
  const exportOf =
    (entity: EntityType): Export =>
    (filters) => {
      refuseOtherFilters(filters, []);
      return async (source) => ({
        noun: singularName(entity.name),
        block: source.block,
        columns: entity.fields.map((field) => columnOf(field, entity)),
        batches: readRows(source, model, entity),
      });
    };
  return new Map([...entities].map((entity) => [pluralName(entity.name), exportOf(entity)]));
}

function columnOf(field: StoredField, entity: EntityType): Column {
  const { name, scalar, list, required, enumName } = field;
  if (list) return { name, nullable: !required, type: "list" };
  const column = { name, nullable: !required, ...twinOf(field, entity) };
  if (scalar === "Int") return { ...column, type: "integer" };
  if (scalar === "Boolean") return { ...column, type: "boolean" };
  return { ...column, type: scalar === "String" && !enumName ? "text" : "plain" };
}

function twinOf(field: StoredField, { fields }: EntityType): Pick<Column, "twin"> {
  const as = holdsUnixSeconds(field) ? "seconds" : TWIN_TYPES[field.scalar];
  if (!as || field.reference || field.name === "id") return {};
  let name = `${field.name}_${as.endsWith("seconds") ? "utc" : "number"}`;
  while (fields.some((other) => other.name.toLowerCase() === name.toLowerCase())) name += "_";
  return { twin: { name, as } };
}

async function* readRows(
  source: ExportSource,
  model: EntityModel,
  entity: EntityType,
): AsyncGenerator<ExportRow[]> {
  const statement = statementOn(source, model);
  const json = objectSql(
    statement,
    "e",
    entity.fields.map((field) => ({ key: field.name, kind: "value", field })),
  );
  const text = `select ${json} as json from ${statement.table(entity)} e where ${statement.visible(entity, "e")} order by e.id`;
  for await (const rows of statement.stream(text, ROWS_AT_ONCE, source.signal))
    yield rows.map((row) => JSON.parse(row.json));
}
