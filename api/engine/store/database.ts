import type { ISql, Sql } from "postgres";
import type { Hex } from "../chain/types.ts";
import { openPool } from "./connection/pool.ts";
import { type PoolOptions, parseTarget } from "./connection/target.ts";

/** A pool of connections. */
export type Database = Sql;

/** A pool, a transaction or a reserved connection. */
export type Queryable = ISql;

/** Announces each commit and rollback. Readers on a replica or behind a pooler cannot listen, and poll. */
export const HEAD_CHANNEL = "tollgraph_head";

/** `options.connection` holds on a direct connection and through a pooler alike. */
export function openDatabase(url: string, options: PoolOptions = {}): Database {
  return openPool(parseTarget(url), options);
}

export function quote(identifier: string): string {
  return `"${identifier.replaceAll('"', '""')}"`;
}

export function toBytes(hex: string): Buffer {
  return Buffer.from(hex.slice(2), "hex");
}

export function toHex(bytes: Uint8Array): Hex {
  return `0x${Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("hex")}`;
}

/** Postgres's SQLSTATE, or the driver's or the system's code. */
export function errorCode(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null)?.code;
  return typeof code === "string" ? code : undefined;
}

/** Whether an error means that the server went away or is restarting, so that trying again may work. */
export function isConnectionFailure(error: unknown): boolean {
  return /^(08|57P0|53300|CONNECT|ECONN|EPIPE|ETIMEDOUT|EHOST|ENETUNREACH|ENOTFOUND|EAI_AGAIN)/.test(
    errorCode(error) ?? "",
  );
}
