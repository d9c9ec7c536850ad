import type { EntityType, StoredField } from "../../model/entity-model.ts";
import { perEntity } from "./links.ts";
import { type FormulaSql, rowSql } from "./row-sql.ts";
import { column, type Statement } from "./statement.ts";

/** A computed field that Postgres can work out too, and so filter, sort and group by. */
export interface Formula extends Omit<StoredField, "column"> {
  sql: FormulaSql;
  /** For a number: an `amount` is measured only within its entity's unit, and one that is `unmeasured` never. */
  measure?: "amount" | "unmeasured" | undefined;
}

export type Field = StoredField | Formula;

/** By the name of their entity. */
export type Formulas = ReadonlyMap<string, readonly Formula[]>;

const TIME = "$time";

export const NO_FORMULAS: Formulas = new Map();

/** The stored fields, then the formulas. */
export function fieldsOf(entity: EntityType, formulas: Formulas = NO_FORMULAS): Field[] {
  return [...entity.fields, ...(formulas.get(entity.name) ?? [])];
}

/** As `perEntity`. One entity may be served with different formulas. */
export function perEntityAndFormulas<Value>(
  build: (entity: EntityType, formulas: Formulas) => Value,
): (entity: EntityType, formulas: Formulas | undefined) => Value {
  const built = new WeakMap<Formulas, (entity: EntityType) => Value>();
  return (entity, formulas = NO_FORMULAS) => {
    const ofEntity = built.get(formulas) ?? perEntity((each) => build(each, formulas));
    built.set(formulas, ofEntity);
    return ofEntity(entity);
  };
}

/** A field of the row `alias`, at the statement's block and time. */
export function fieldSql(statement: Statement, entity: EntityType, alias: string, field: Field): string {
  if (!("sql" in field)) return column(alias, field);
  statement.countFormula();
  // Postgres refuses a parameter that nothing refers to, so the time is asked for only where it is used.
  return `(${field.sql(rowSql(statement, entity, alias), TIME).replaceAll(TIME, () => statement.time())})`;
}

/** A value that compares by its bytes, whatever the database's collation. */
export function comparable(value: string, { scalar }: Field): string {
  return scalar === "String" ? `${value} collate "C"` : value;
}
