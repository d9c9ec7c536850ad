import { type Queryable, quote } from "./database.ts";
import { homeOf } from "./homes.ts";

/** The database format that this release writes: the count of the built-in subgraph's migrations. */
export const FORMAT = 6;

const CREATE_INDEX = /^CREATE (?:UNIQUE )?INDEX "([\w$]+)" ON "([\w$]+)".*;$/gm;

export interface IndexDefinition {
  name: string;
  table: string;
  statement: string;
}

const DROPPED_OR_RENAMED = /\b(?:drop|rename)\s+(?:column\s+)?(?:if\s+exists\s+)?"?(\w+)/gi;

/** Tells whether migrations drop or rename an index, its table or a column of it. Its statement would not outlive them. */
export function endangeredBy(migrations: string[]): (index: IndexDefinition) => boolean {
  const namesIn = (sql: string): string[] => sql.match(/\w+/g) ?? [];
  const withoutComments = migrations.join(";").replace(/--.*|\/\*[\s\S]*?\*\//g, "");
  const statements = withoutComments.split(";").map((later) => ({
    names: new Set(namesIn(later)),
    dropsTable: /\bdrop\s+table\b/i.test(later),
    altered: /\balter\s+table\s+(?:if\s+exists\s+)?(?:only\s+)?"?(\w+)/i.exec(later)?.[1],
    renamesTable: /\brename\s+to\b/i.test(later),
    changed: [...later.matchAll(DROPPED_OR_RENAMED)].map(([, column]) => column ?? ""),
  }));
  return ({ name, table, statement }) => {
    const columns = namesIn(statement.slice(statement.indexOf("(")));
    return statements.some(({ names, dropsTable, altered, renamesTable, changed }) => {
      if (names.has(name)) return true;
      if (dropsTable) return names.has(table);
      return altered === table && (renamesTable || changed.some((column) => columns.includes(column)));
    });
  };
}

/** Inside a transaction: runs migrations in `schema`. */
export async function migrate(sql: Queryable, schema: string, migrations: string[]): Promise<void> {
  await sql.unsafe(`set local search_path = ${quote(schema)};\n${migrations.join("\n")}`).simple();
}

/**
 * Inside a transaction: makes `schema` with its tables. Entity tables fill several times faster without
 * their indexes, so those are only noted, for `buildIndex`.
 */
export async function createSchema(sql: Queryable, schema: string, migrations: string[]): Promise<void> {
  const postponed: { schema: string; name: string; entity_table: string; statement: string }[] = [];
  const withoutIndexes = migrations.map((migration, position) => {
    const isEndangered = endangeredBy(migrations.slice(position + 1));
    return migration.replace(CREATE_INDEX, (statement, name: string, table: string) => {
      if (isEndangered({ name, table, statement })) return statement;
      postponed.push({ schema, name, entity_table: table, statement });
      return "";
    });
  });
  await sql.unsafe(`create schema ${quote(schema)}`);
  await migrate(sql, schema, [...withoutIndexes, "insert into _sync_state default values;"]);
  if (postponed.length > 0) await sql`insert into ${sql(homeOf(schema))}.postponed_index ${sql(postponed)}`;
}
