import { type EntityType, fieldNamed } from "../../model/entity-model.ts";
import { linksOf } from "./links.ts";
import { column, type Statement } from "./statement.ts";

/** One entity's row, as a formula in SQL reads it. */
export interface RowSql {
  /** A stored field, by its name in the schema. */
  field(name: string): string;
  /** What `read` makes of the one entity that the field `link` leads to; null if there is none. */
  through(link: string, read: (linked: RowSql) => string): string;
}

/** An expression that is safe beside any operator. `time` is a `numeric` of Unix seconds. */
export type FormulaSql = (row: RowSql, time: string) => string;

/** The row `alias`, and what it leads to at the statement's block. */
export function rowSql(statement: Statement, entity: EntityType, alias: string): RowSql {
  return {
    field: (name) => column(alias, fieldNamed(entity, name)),
    through(name, read) {
      const link = linksOf(entity).get(name);
      if (!link || link.list) throw new Error(`${entity.name}.${name} does not lead to one entity`);
      const child = statement.alias();
      const value = read(rowSql(statement, link.target, child));
      return `(select ${value} ${statement.linkedOne(link, alias, child)})`;
    },
  };
}
