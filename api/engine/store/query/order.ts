import { UserError } from "../../errors.ts";
import type { EntityType } from "../../model/entity-model.ts";
import {
  comparable,
  type Field,
  type Formulas,
  fieldSql,
  fieldsOf,
  perEntityAndFormulas,
} from "./formulas.ts";
import { type Link, linksOf } from "./links.ts";
import type { Statement } from "./statement.ts";
import { shown } from "./values.ts";

/** A field to sort by: the entity's own, or that of the one entity that `link` leads to. */
export interface SortKey {
  field: Field;
  link?: Link;
}

export interface Sort<Key = SortKey> {
  key: Key;
  descending: boolean;
}

export interface Order extends Sort {
  /** For the rows that tie. */
  second?: Sort | undefined;
}

export interface OrderArguments {
  orderBy?: unknown;
  orderDirection?: unknown;
  thenBy?: unknown;
  thenDirection?: unknown;
}

/** By their name in `orderBy`, such as `amount` or `token__symbol`. */
export const sortKeysOf = perEntityAndFormulas((entity, formulas): ReadonlyMap<string, SortKey> => {
  const own = fieldsOf(entity, formulas).filter((field) => !field.list);
  const keys = new Map<string, SortKey>(own.map((field) => [field.name, { field }]));
  for (const link of linksOf(entity).values()) {
    if (link.list) continue;
    for (const field of fieldsOf(link.target, formulas)) {
      const name = `${link.name}__${field.name}`;
      if (!field.reference && !field.list && !keys.has(name)) keys.set(name, { field, link });
    }
  }
  return keys;
});

export function orderOf(
  entity: EntityType,
  orderBy: unknown,
  direction: unknown,
  formulas?: Formulas,
): Order {
  const key = sortKeysOf(entity, formulas).get(String(orderBy ?? "id"));
  if (!key)
    throw new UserError(
      `${entity.name} cannot be ordered by ${shown(orderBy)}: it stores no such single value.`,
    );
  if (direction != null && direction !== "asc" && direction !== "desc")
    throw new UserError(`orderDirection is asc or desc, not ${shown(direction)}.`);
  // As on graph-node, a direction without a field is ignored.
  return { key, descending: direction === "desc" && orderBy != null };
}

/** The order that a list's arguments ask for. */
export function listOrderOf(entity: EntityType, args: OrderArguments, formulas: Formulas | undefined): Order {
  checkThenBy(args);
  const order = orderOf(entity, args.orderBy, args.orderDirection, formulas);
  if (args.thenBy == null) return order;
  const second = orderOf(entity, args.thenBy, args.thenDirection, formulas);
  return isId(order.key) ? order : { ...order, second };
}

export function checkThenBy({ orderBy, thenBy }: OrderArguments): void {
  if (thenBy != null && orderBy == null)
    throw new UserError("thenBy sorts the ties of orderBy, so give orderBy too.");
}

export function isId({ field, link }: SortKey): boolean {
  return field.name === "id" && !link;
}

export function sortValue(
  statement: Statement,
  entity: EntityType,
  alias: string,
  { field, link }: SortKey,
): string {
  if (!link) return comparable(fieldSql(statement, entity, alias, field), field);
  const child = statement.alias();
  const value = fieldSql(statement, link.target, child, field);
  return comparable(`(select ${value} ${statement.linked(link, alias, child)} limit 1)`, field);
}

export function directionSql({ descending }: Pick<Sort, "descending">): string {
  return descending ? " desc" : "";
}

/** Ties go by id in the direction of the last key, and null sorts as the greatest value. */
export function orderSql(statement: Statement, entity: EntityType, alias: string, order: Order): string {
  const values = [order, order.second].flatMap((sort) =>
    sort && !isId(sort.key) ? sortValue(statement, entity, alias, sort.key) + directionSql(sort) : [],
  );
  return [...values, `${alias}.id${directionSql(order.second ?? order)}`].join(", ");
}
