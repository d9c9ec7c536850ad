import type { EntityType, StoredField } from "../../model/entity-model.ts";
import { type Join, linksOf, perEntity } from "./links.ts";
import { SQL_TYPES } from "./values.ts";

/** The column of an interface's rows that names each one's entity. */
export const TYPE_COLUMN = '"$type"';

const columnsOf = perEntity((type): StoredField[] => {
  const joined = [...linksOf(type).values()].flatMap((link): Join[] => link.cases ?? [link]);
  const fields = [...type.fields, ...joined.map(({ parentField }) => parentField)];
  return [...new Map(fields.map((field) => [field.column, field])).values()];
});

/**
 * An interface's rows, which read as a mutable entity's table does. Postgres pushes conditions and orders down
 * into each branch of such a union, so the tables' indexes serve it.
 */
export function unionSql(type: EntityType, rowsOf: (entity: EntityType) => string): string {
  const branch = (entity: EntityType | undefined): string => {
    const columns = columnsOf(type).map(({ name, column, scalar, list }) => {
      const own = entity?.fields.find((field) => field.name === name);
      return `${own ? `u."${own.column}"` : `null::${SQL_TYPES[scalar]}${list ? "[]" : ""}`} as "${column}"`;
    });
    if (!entity)
      return `select ${columns},''::text as ${TYPE_COLUMN},0 as block_from,0 as block_to where false`;
    const end = entity.immutable ? "null::int" : "u.block_to";
    return `select ${columns},'${entity.name}'::text as ${TYPE_COLUMN},u.block_from,${end} as block_to from ${rowsOf(entity)} u`;
  };
  return `(${type.implementers?.map(branch).join(" union all ") || branch(undefined)})`;
}
