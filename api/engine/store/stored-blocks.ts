import type { BlockRef, Hex } from "../chain/types.ts";
import type { SourceContext } from "../model/context.ts";
import { type Queryable, quote, toHex } from "./database.ts";

/** The newest stored block at or below a height. */
export async function storedBlock(
  sql: Queryable,
  schema: string,
  atOrBelow: number,
): Promise<BlockRef | undefined> {
  const [row] = await sql.unsafe(
    `select * from ${quote(schema)}._block where number <= $1 order by number desc limit 1`,
    [atOrBelow],
  );
  return row && { number: row.number, hash: toHex(row.hash), timestamp: Number(row.timestamp) };
}

export interface StoredSource {
  template: string;
  address: Hex;
  startBlock: number;
  context?: SourceContext | undefined;
}

/** The contracts that mappings began listening to, in order. */
export async function storedSources(sql: Queryable, schema: string): Promise<StoredSource[]> {
  const rows = await sql.unsafe(`select * from ${quote(schema)}._data_source order by position`);
  return rows.map((row) => ({
    template: row.template,
    address: toHex(row.address),
    startBlock: row.block_from,
    context: row.context === null ? undefined : JSON.parse(row.context),
  }));
}
