import type { Column, ExportRow } from "../../../engine/export/dataset.ts";
import { isoTimeWriter } from "../../../engine/export/iso-time.ts";
import { LAST_READABLE_SECOND } from "../../../engine/model/times.ts";
import { quote } from "../../../engine/store/database.ts";
import type { Statement } from "../../../engine/store/query/statement.ts";
import { toDecimal } from "../amounts.ts";

type Row = Awaited<ReturnType<Statement["run"]>>[number];

/** A column, with the SQL that reads it or the function that makes it from what was read. */
export interface SqlColumn {
  column: Column;
  sql?: string;
  finish?(row: Row): unknown;
}

const ROWS_AT_ONCE = 1000;

export function plain(name: string, sql: string, type: Column["type"] = "plain"): SqlColumn {
  return { column: { name, type, nullable: true }, sql };
}

export function hex(name: string, sql: string): SqlColumn {
  return plain(name, `'0x' || encode(${sql}, 'hex')`);
}

/** A stranger can name a time that no calendar has. `twin` repeats it in Parquet under another name. */
export function time(name: string, sql: string, twin?: string): SqlColumn {
  const isoTime = isoTimeWriter();
  return {
    column: { name, type: "time", nullable: true, ...(twin && { twin: { name: twin, as: "isoTime" } }) },
    sql: `case when ${sql} between 0 and ${LAST_READABLE_SECOND} then (${sql})::float8 end`,
    finish: (row) => (row[name] === null ? null : isoTime(row[name])),
  };
}

/** In base units, in whole tokens as text and, as Parquet's `twin`, in whole tokens as a decimal. */
export function amount(name: string, sql: string, twin: string): SqlColumn[] {
  const column = { type: "plain", nullable: true, distinct: true } as const;
  return [
    { column: { ...column, name }, sql: `(${sql})::text` },
    {
      column: { ...column, name: `${name}Decimal`, twin: { name: twin, as: "tokens" } },
      finish: (row) => (row[name] === null ? null : toDecimal(row[name], row.decimals)),
    },
  ];
}

/** `decimals` is the SQL for those of each row's token, and `rest` all that follows `from`. */
export function selectRows(
  statement: Statement,
  signal: AbortSignal,
  { columns, decimals, rest }: { columns: SqlColumn[]; decimals: string; rest: string },
): { columns: Column[]; batches: AsyncIterable<ExportRow[]> } {
  const list = columns.flatMap(({ column, sql }) => (sql ? `${sql} as ${quote(column.name)}` : []));
  const text = `select ${list.join(", ")}, ${decimals} as decimals from ${rest}`;
  const finished = (row: Row): ExportRow => {
    const result: Record<string, unknown> = {};
    for (const { column, finish } of columns) result[column.name] = finish ? finish(row) : row[column.name];
    return result;
  };
  async function* batches(): AsyncGenerator<ExportRow[]> {
    for await (const rows of statement.stream(text, ROWS_AT_ONCE, signal)) yield rows.map(finished);
  }
  return { columns: columns.map(({ column }) => column), batches: batches() };
}
