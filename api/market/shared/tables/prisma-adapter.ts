import {
  type ArgType,
  type ColumnType,
  ColumnTypeEnum,
  type SqlDriverAdapterFactory,
  type SqlQuery,
} from "@prisma/driver-adapter-utils";
import type { Queryable } from "../../../engine/store/database.ts";

/** Prisma's name for each Postgres type that a table of ours may have, by its id. */
const COLUMN_TYPES: Record<number, ColumnType> = {
  16: ColumnTypeEnum.Boolean,
  17: ColumnTypeEnum.Bytes,
  20: ColumnTypeEnum.Int64,
  23: ColumnTypeEnum.Int32,
  25: ColumnTypeEnum.Text,
  701: ColumnTypeEnum.Double,
  1000: ColumnTypeEnum.BooleanArray,
  1001: ColumnTypeEnum.BytesArray,
  1007: ColumnTypeEnum.Int32Array,
  1009: ColumnTypeEnum.TextArray,
  1016: ColumnTypeEnum.Int64Array,
  1184: ColumnTypeEnum.DateTime,
  1231: ColumnTypeEnum.NumericArray,
  1700: ColumnTypeEnum.Numeric,
};

/**
 * Lets Prisma read `schema` inside a transaction of ours. Its own adapter would bring a second driver, to which
 * the same URL means other things.
 */
export function prismaAdapter(sql: Queryable, schema: string): SqlDriverAdapterFactory {
  const names = { provider: "postgres", adapterName: "tollgraph" } as const;
  const run = ({ sql: text, args, argTypes }: SqlQuery) =>
    sql.unsafe(text, args.map((arg, position) => toParameter(arg, argTypes[position])) as never[]).values();
  return {
    ...names,
    connect: async () => ({
      ...names,
      async queryRaw(query) {
        const rows = await run(query);
        return {
          columnNames: rows.columns.map(({ name }) => name),
          columnTypes: rows.columns.map(columnType),
          rows: rows.map((row) => row.map((value) => (value instanceof Date ? value.toISOString() : value))),
        };
      },
      executeRaw: async (query) => (await run(query)).count,
      executeScript: async (script) => void (await sql.unsafe(script)),
      startTransaction: () => Promise.reject(new Error("Prisma is already inside a transaction")),
      getConnectionInfo: () => ({ schemaName: schema, supportsRelationJoins: true }),
      dispose: async () => {},
    }),
  };
}

function columnType({ name, type }: { name: string; type: number }): ColumnType {
  const known = COLUMN_TYPES[type];
  if (known === undefined) throw new Error(`The column ${name} has the unknown type ${type}`);
  return known;
}

function toParameter(arg: unknown, type: ArgType | undefined): unknown {
  if (Array.isArray(arg)) return arg.map((item) => toParameter(item, type));
  return typeof arg === "string" && type?.scalarType === "bytes" ? Buffer.from(arg, "base64") : arg;
}
