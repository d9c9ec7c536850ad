import type { EntityType, StoredField } from "../../model/entity-model.ts";
import { type Filter, whereSql } from "./filter.ts";
import { type SortKey, sortValue } from "./order.ts";
import { column, type Scope, Statement } from "./statement.ts";
import { fromSqlValue } from "./values.ts";

export interface Measure {
  operation: "sum" | "min" | "max";
  field: StoredField;
}

export interface Aggregation {
  where: Filter | null | undefined;
  groupBy: readonly SortKey[];
  measures: readonly Measure[];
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

/** Groups come in the order of their keys. */
export async function readGroups(scope: Scope, entity: EntityType, query: Aggregation): Promise<Group[]> {
  const statement = new Statement(scope);
  const keys = query.groupBy.map((key, index) => `${sortValue(statement, "e", key)} as k${index}`);
  const measures = query.measures.map(({ operation, field }, index) => {
    const figure = `${operation}(${column("e", field)})`;
    // A sum keeps the longest scale of its terms.
    return `${field.scalar === "BigDecimal" ? `trim_scale(${figure})` : figure}::text as m${index}`;
  });
  const positions = keys.map((_, index) => index + 1).join();
  const rows = await statement.run(
    `select ${[...keys, ...measures, "count(*)::int as count"].join()} from ${statement.table(entity)} e
    where ${whereSql(statement, entity, "e", query.where)} ${positions && `group by ${positions} order by ${positions}`}
    limit ${query.first} offset ${statement.param(query.skip, "int")}`,
  );
  return rows.map((row) => ({
    count: row.count,
    keys: keys.map((_, index) => fromSqlValue(row[`k${index}`])),
    measures: measures.map((_, index) => row[`m${index}`]),
  }));
}
