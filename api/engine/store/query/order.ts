import { UserError } from "../../errors.ts";
import type { EntityType, StoredField } from "../../model/entity-model.ts";
import { type Link, linksOf, perEntity } from "./links.ts";
import { column, comparable, type Statement } from "./statement.ts";
import { shown } from "./values.ts";

/** A field to sort by: the entity's own, or that of the one entity that `link` leads to. */
export interface SortKey {
  field: StoredField;
  link?: Link;
}

export interface Order {
  key: SortKey;
  descending: boolean;
}

/** By their name in `orderBy`, such as `amount` or `token__symbol`. */
export const sortKeysOf = perEntity((entity): ReadonlyMap<string, SortKey> => {
  const own = entity.fields.filter((field) => !field.list);
  const keys = new Map<string, SortKey>(own.map((field) => [field.name, { field }]));
  for (const link of linksOf(entity).values()) {
    if (link.list) continue;
    for (const field of link.target.fields) {
      const name = `${link.name}__${field.name}`;
      if (!field.reference && !field.list && !keys.has(name)) keys.set(name, { field, link });
    }
  }
  return keys;
});

export function orderOf(entity: EntityType, orderBy: unknown, direction: unknown): Order {
  const key = sortKeysOf(entity).get(String(orderBy ?? "id"));
  if (!key)
    throw new UserError(
      `${entity.name} cannot be ordered by ${shown(orderBy)}: it stores no such single value.`,
    );
  if (direction != null && direction !== "asc" && direction !== "desc")
    throw new UserError(`orderDirection is asc or desc, not ${shown(direction)}.`);
  // As on graph-node, a direction without a field is ignored.
  return { key, descending: direction === "desc" && orderBy != null };
}

export function sortValue(statement: Statement, alias: string, { field, link }: SortKey): string {
  if (!link) return comparable(alias, field);
  const child = statement.alias();
  const value = `(select ${column(child, field)} ${statement.linked(link, alias, child)} limit 1)`;
  return field.scalar === "String" ? `${value} collate "C"` : value;
}

/** Ties go by id in the same direction, and null sorts as the greatest value. */
export function orderSql(statement: Statement, alias: string, { key, descending }: Order): string {
  const direction = descending ? " desc" : "";
  const byId = `${alias}.id${direction}`;
  if (key.field.name === "id" && !key.link) return byId;
  return `${sortValue(statement, alias, key)}${direction}, ${byId}`;
}
