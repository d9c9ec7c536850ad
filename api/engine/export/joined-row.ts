import { type EntityType, entityNamed, fieldNamed } from "../model/entity-model.ts";
import type { RowSql } from "../store/query/row-sql.ts";
import { column, type Statement } from "../store/query/statement.ts";

/**
 * An entity's rows, as `rowSql` gives one, but each reference is joined once. A look-up for each row would need the
 * table indexes, which a backfill builds last. Call `from` after all else.
 */
export function joinedRows(statement: Statement, entityName: string): { row: RowSql; from(): string } {
  const joins: string[] = [];
  const rowsOf = (entity: EntityType, alias: string): string =>
    `(select * from ${statement.table(entity)} ${alias} where ${statement.visible(entity, alias)}) ${alias}`;

  function rowOf(entity: EntityType, alias: string): RowSql {
    const linked = new Map<string, RowSql>();
    const field = (name: string): string => column(alias, fieldNamed(entity, name));
    function join(name: string): RowSql {
      const target = fieldNamed(entity, name).reference;
      if (!target) throw new Error(`${entity.name}.${name} is not a reference`);
      const child = statement.alias();
      joins.push(`left join ${rowsOf(target, child)} on ${child}.id = ${field(name)}`);
      return rowOf(target, child);
    }
    return {
      field,
      through(name, read) {
        const row = linked.get(name) ?? join(name);
        linked.set(name, row);
        return `(case when ${row.field("id")} is not null then ${read(row)} end)`;
      },
    };
  }

  const entity = entityNamed(statement.scope.model, entityName);
  const alias = statement.alias();
  return { row: rowOf(entity, alias), from: () => [rowsOf(entity, alias), ...joins].join(" ") };
}
