import type { EntityType } from "../../model/entity-model.ts";
import { type Filter, whereSql } from "./filter.ts";
import { TYPE_COLUMN } from "./interfaces.ts";
import { type Order, orderSql, sortValue } from "./order.ts";
import { type Scope, Statement } from "./statement.ts";
import { fromSqlValue } from "./values.ts";

/** A row's place in an order. Its sort value is looked up again, since the block is pinned. */
export interface Position {
  id: string;
  /** The entity of an interface's row, since two may share an id. Otherwise empty. */
  entity: string;
  nullKey: boolean;
}

export interface KeysetPage {
  where: Filter | null | undefined;
  order: Order;
  after: Position | undefined;
  limit: number;
}

export async function readPositions(scope: Scope, entity: EntityType, page: KeysetPage): Promise<Position[]> {
  const statement = new Statement(scope);
  const { order, after } = page;
  const type = entity.implementers && `e.${TYPE_COLUMN}`;
  const byType = type ? `, ${type}${order.descending ? " desc" : ""}` : "";
  const rows = await statement.run(
    `select e.id, ${type ?? "''"} as entity, ${sortValue(statement, "e", order.key)} is null as null_key
    from ${statement.table(entity)} e
    where ${whereSql(statement, entity, "e", page.where)} and ${after ? afterSql(statement, entity, order, after) : "true"}
    order by ${orderSql(statement, "e", order)}${byType} limit ${page.limit}`,
  );
  return rows.map((row) => ({ id: String(fromSqlValue(row.id)), entity: row.entity, nullKey: row.null_key }));
}

export async function countEntities(
  scope: Scope,
  entity: EntityType,
  where: Filter | null | undefined,
): Promise<number> {
  const statement = new Statement(scope);
  const [row] = await statement.run(
    `select count(*)::int as count from ${statement.table(entity)} e where ${whereSql(statement, entity, "e", where)}`,
  );
  return row?.count;
}

/** Nulls come last going up, and first going down. */
function afterSql(
  statement: Statement,
  entity: EntityType,
  { key, descending }: Order,
  after: Position,
): string {
  const beyond = descending ? "<" : ">";
  const identity = (alias: string): string =>
    entity.implementers ? `${alias}.id, ${alias}.${TYPE_COLUMN}` : `${alias}.id`;
  const id = statement.value(entity.fields[0].scalar, after.id);
  const place = entity.implementers ? `${id}, ${statement.value("String", after.entity)}` : id;
  const isPast = `(${identity("e")}) ${beyond} (${place})`;
  if (key.field.name === "id" && !key.link) return isPast;
  const value = sortValue(statement, "e", key);
  if (after.nullKey)
    return descending ? `(${value} is not null or ${isPast})` : `${value} is null and ${isPast}`;
  const last = `(select ${sortValue(statement, "last", key)} from ${statement.table(entity)} last
    where (${identity("last")}) = (${place}) and ${statement.visible(entity, "last")})`;
  const later = `(${value}, ${identity("e")}) ${beyond} (${last}, ${place})`;
  return descending || (key.field.required && !key.link) ? later : `(${later} or ${value} is null)`;
}
