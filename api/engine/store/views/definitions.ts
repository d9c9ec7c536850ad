import type { EntityType } from "../../model/entity-model.ts";
import { pluralName } from "../../model/inflection.ts";
import { RESERVED_COLUMNS, RESERVED_TABLES, SqlNames, snakeCase } from "../../model/sql-names.ts";
import { holdsUnixSeconds, isNamedAsTime, LAST_READABLE_SECOND } from "../../model/times.ts";
import { type Queryable, quote } from "../database.ts";

export interface TypedColumn {
  name: string;
  /** As it follows `::`, with its collation. */
  type: string;
}

export interface ViewColumn extends TypedColumn {
  value: string;
}

export interface ViewDefinition {
  name: string;
  table: string;
  columns: ViewColumn[];
  from: string;
}

const META_VIEW = "_meta";
const INTEGERS = ["numeric", "integer", "bigint"];
const TIMESTAMPTZ = "timestamp with time zone";

/** The columns of each table and view of a schema. An enum counts as text. */
export async function columnsIn(sql: Queryable, schema: string): Promise<Map<string, TypedColumn[]>> {
  const rows = await sql`
    select relname::text, json_agg(json_build_object('name', attname, 'type',
      case when own.typtype = 'e' then 'text' when item.typtype = 'e' then 'text[]' else format_type(atttypid, null) end ||
      case when attcollation in (0, own.typcollation) then '' else ' collate ' || attcollation::regcollation end
    ) order by attnum) as columns
    from pg_class join pg_attribute on attrelid = pg_class.oid and attnum > 0 and not attisdropped
      join pg_type own on own.oid = atttypid left join pg_type item on item.oid = own.typelem
    where relnamespace = (select oid from pg_namespace where nspname = ${schema}) and relkind in ('r', 'v', 'm')
    group by relname order by relname`;
  return new Map(rows.map(({ relname, columns }) => [relname, columns]));
}

/** They are read off the tables, since a migration, or an indexer of another subgraph, has no model of those. */
export async function viewsOfIndex(
  sql: Queryable,
  schema: string,
  subgraphSchema: string | undefined,
): Promise<ViewDefinition[]> {
  const entities = subgraphSchema === undefined ? [] : await entitiesIn(subgraphSchema);
  const names = new SqlNames([META_VIEW]);
  const tables = [...(await columnsIn(sql, schema))].filter(
    ([table, columns]) => !RESERVED_TABLES.includes(table) && columns.some(isNamed("block_from")),
  );
  const views = tables.map(([table, columns]) => {
    const entity = entities.find((each) => each.table === table);
    const entityName = entity?.name ?? table.replace(/(?:^|_)(.)/g, (_, letter) => letter.toUpperCase());
    const current = columns.some(isNamed("block_to")) ? " where block_to is null" : "";
    return {
      name: names.claim(snakeCase(pluralName(entityName)), entityName),
      table,
      columns: readableColumns(columns, entity),
      from: source(schema, table, current),
    };
  });
  return [...views, metaView(schema)];
}

async function entitiesIn(subgraphSchema: string): Promise<EntityType[]> {
  const { parseSchema } = await import("../../model/schema.ts");
  return [...parseSchema(subgraphSchema).entities.values()];
}

/** Postgres would write through a view that is straight on a table. */
function source(schema: string, table: string, condition = ""): string {
  return `(select * from ${quote(schema)}.${quote(table)}${condition}) stored`;
}

function readableColumns(stored: TypedColumn[], entity: EntityType | undefined): ViewColumn[] {
  const names = new SqlNames(stored.map(({ name }) => name));
  const unixTimes: ViewColumn[] = [];
  const columns = stored
    .filter(({ name }) => !RESERVED_COLUMNS.includes(name))
    .map(({ name, type }) => {
      const field = entity?.fields.find(({ column }) => column === name);
      const converted = (itemType: string, convert: (value: string) => string): ViewColumn =>
        type.endsWith("[]")
          ? { name, type: `${itemType}[]`, value: eachItem(quote(name), convert) }
          : { name, type: itemType, value: convert(quote(name)) };
      if (type.startsWith("bytea")) return converted("text", hexText);
      if (field?.scalar === "Timestamp") return converted(TIMESTAMPTZ, fromMicroseconds);
      const value = `${quote(name)}::${type}`;
      const isTime = field ? holdsUnixSeconds(field) : INTEGERS.includes(type) && isNamedAsTime(name);
      if (!isTime) return { name, type, value };
      unixTimes.push({ name: names.claim(`${name}_unix`, name), type, value });
      return converted(TIMESTAMPTZ, fromSeconds);
    });
  return [...columns, ...unixTimes];
}

function metaView(schema: string): ViewDefinition {
  return {
    name: META_VIEW,
    table: "_sync_state",
    columns: [
      { name: "block_number", type: "integer", value: "head_number" },
      { name: "block_hash", type: "text", value: hexText("head_hash") },
      { name: "block_time", type: TIMESTAMPTZ, value: fromSeconds("head_timestamp") },
      { name: "backfilled", type: "boolean", value: "backfilled" },
    ],
    from: source(schema, "_sync_state"),
  };
}

export function isNamed(wanted: string): (column: { name: string }) => boolean {
  return ({ name }) => name === wanted;
}

function eachItem(list: string, convert: (item: string) => string): string {
  return `case when ${list} is not null then array(select ${convert("item")} from unnest(${list}) items (item)) end`;
}

function hexText(bytes: string): string {
  return `'0x' || encode(${bytes}, 'hex')`;
}

/** Contracts leave a time at 0 until it is set. */
function fromSeconds(seconds: string): string {
  return `case when ${seconds} between 1 and ${LAST_READABLE_SECOND} then to_timestamp(${seconds}) end`;
}

/** In two parts, since a float8 does not hold every microsecond. */
function fromMicroseconds(time: string): string {
  return `case when ${time} / 1000000 between -62135596799 and ${LAST_READABLE_SECOND}
    then to_timestamp(${time} / 1000000) + ${time} % 1000000 * interval '1 microsecond' end`;
}
