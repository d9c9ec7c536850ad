import type { EntityType } from "../../model/entity-model.ts";
import { type Filter, whereSql } from "./filter.ts";
import { type Field, fieldSql } from "./formulas.ts";
import { directionSql, type Sort, type SortKey, sortValue } from "./order.ts";
import { type Scope, Statement } from "./statement.ts";
import { fromSqlValue } from "./values.ts";

export interface Measure {
  operation: "sum" | "min" | "max" | "avg";
  field: Field;
}

/** What to sort groups by. A key must be one of `groupBy`. */
export type GroupSortKey = "count" | Measure | SortKey;

export function isMeasure(key: GroupSortKey): key is Measure {
  return key !== "count" && "operation" in key;
}

export interface Aggregation {
  where: Filter | null | undefined;
  groupBy: readonly SortKey[];
  measures: readonly Measure[];
  order: readonly Sort<GroupSortKey>[];
  first: number;
  skip: number;
}

export interface Group {
  count: number;
  /** In the order of `groupBy`; Bytes as hexadecimal. */
  keys: unknown[];
  /** In the order of `measures`, as decimal digits; null where no row has a value. */
  measures: (string | null)[];
}

/** How many more decimal places an average has than the sum that it comes from. */
export const AVERAGE_PLACES = 18;

/** Groups that tie in `order` come in the order of their keys. */
export async function readGroups(scope: Scope, entity: EntityType, query: Aggregation): Promise<Group[]> {
  const statement = new Statement(scope);
  const figureOf = ({ operation, field }: Measure): string => {
    const value = fieldSql(statement, entity, "e", field);
    return operation === "avg" ? averageSql(value) : `${operation}(${value})`;
  };
  const keys = query.groupBy.map((key, index) => `${sortValue(statement, entity, "e", key)} as k${index}`);
  // A sum keeps the longest scale of its terms.
  const measures = query.measures.map(
    (measure, index) => `trim_scale(${figureOf(measure)}::numeric)::text as m${index}`,
  );
  const positions = keys.map((_, index) => index + 1);
  const sortSql = (key: GroupSortKey): string => {
    if (key === "count") return "count(*)";
    return isMeasure(key) ? figureOf(key) : String(query.groupBy.indexOf(key) + 1);
  };
  const grouping = (): string => {
    const order = query.order.map((sort) => sortSql(sort.key) + directionSql(sort));
    return `group by ${positions} order by ${[...order, ...positions]}`;
  };
  const rows = await statement.run(
    `select ${[...keys, ...measures, "count(*)::int as count"].join()} from ${statement.table(entity)} e
    where ${whereSql(statement, entity, "e", query.where)} ${keys.length > 0 ? grouping() : ""}
    limit ${query.first} offset ${statement.param(query.skip, "int")}`,
  );
  return rows.map((row) => ({
    count: row.count,
    keys: keys.map((_, index) => fromSqlValue(row[`k${index}`])),
    measures: measures.map((_, index) => row[`m${index}`]),
  }));
}

/** Cut toward zero. Postgres's own `avg` keeps some 16 digits, and so no fraction of a large amount. */
function averageSql(value: string): string {
  const sum = `sum(${value})::numeric`;
  const places = `(min_scale(${sum}) + ${AVERAGE_PLACES})`;
  return `(div(${sum} * ('1e' || ${places})::numeric, count(${value})) * ('1e-' || ${places})::numeric)`;
}
