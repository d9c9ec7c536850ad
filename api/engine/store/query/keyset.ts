import type { EntityType } from "../../model/entity-model.ts";
import { type Filter, whereSql } from "./filter.ts";
import { TYPE_COLUMN } from "./interfaces.ts";
import { directionSql, isId, type Order, orderSql, type Sort, type SortKey, sortValue } from "./order.ts";
import { type Scope, Statement } from "./statement.ts";
import { fromSqlValue } from "./values.ts";

/** A row's place in an order. Its sort values are looked up again, since the block and its time are pinned. */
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
  const byType = type ? `, ${type}${directionSql(order.second ?? order)}` : "";
  const rows = await statement.run(
    `select e.id, ${type ?? "''"} as entity, ${sortValue(statement, entity, "e", order.key)} is null as null_key
    from ${statement.table(entity)} e
    where ${whereSql(statement, entity, "e", page.where)} and ${after ? afterSql(statement, entity, order, after) : "true"}
    order by ${orderSql(statement, entity, "e", order)}${byType} limit ${page.limit}`,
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
function afterSql(statement: Statement, entity: EntityType, order: Order, after: Position): string {
  const { key, descending, second } = order;
  const beyond = (sort: Sort): string => (sort.descending ? "<" : ">");
  const identity = (alias: string): string =>
    entity.implementers ? `${alias}.id, ${alias}.${TYPE_COLUMN}` : `${alias}.id`;
  const id = statement.value(entity.fields[0].scalar, after.id);
  const place = entity.implementers ? `${id}, ${statement.value("String", after.entity)}` : id;
  const own = (of: SortKey): string => sortValue(statement, entity, "e", of);
  const last = (of: SortKey): string =>
    `(select ${sortValue(statement, entity, "last", of)} from ${statement.table(entity)} last
    where (${identity("last")}) = (${place}) and ${statement.visible(entity, "last")})`;

  // Unlike rows, arrays compare nulls as a sort does.
  const winsTie = second
    ? `(array[${own(second.key)}], ${identity("e")}) ${beyond(second)} (array[${last(second.key)}], ${place})`
    : `(${identity("e")}) ${beyond(order)} (${place})`;
  if (isId(key)) return winsTie;
  const value = own(key);
  if (after.nullKey)
    return descending ? `(${value} is not null or ${winsTie})` : `${value} is null and ${winsTie}`;
  const bound = last(key);
  const later = second
    ? `(${value} ${beyond(order)}= ${bound} and (${value} <> ${bound} or ${winsTie}))`
    : `(${value}, ${identity("e")}) ${beyond(order)} (${bound}, ${place})`;
  return descending || (key.field.required && !key.link) ? later : `(${later} or ${value} is null)`;
}
