import type { BlockRef, Hex } from "../../chain/types.ts";
import { quote, toBytes, toHex } from "../database.ts";
import type { Scope } from "./statement.ts";

type Index = Pick<Scope, "sql" | "schema">;

export function storedBlockAbove(index: Index, number: number): Promise<BlockRef | undefined> {
  return findBlock(index, "number > $1 order by number", number);
}

export function storedBlockAtTime(index: Index, time: bigint): Promise<BlockRef | undefined> {
  return findBlock(index, "timestamp <= $1 order by timestamp desc, number desc", String(time));
}

export function storedBlockWithHash(index: Index, hash: Hex): Promise<BlockRef | undefined> {
  return findBlock(index, "hash = $1", toBytes(hash));
}

async function findBlock(
  { sql, schema }: Index,
  condition: string,
  value: number | string | Buffer,
): Promise<BlockRef | undefined> {
  const text = `select number, hash, timestamp from ${quote(schema)}._block where ${condition} limit 1`;
  const [row] = await sql.unsafe(text, [value], { prepare: true });
  return row && { number: row.number, hash: toHex(row.hash), timestamp: Number(row.timestamp) };
}
