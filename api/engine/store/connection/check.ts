import { describeError, UserError } from "../../errors.ts";
import { type Database, errorCode, openDatabase } from "../database.ts";
import { identifyServer } from "./server.ts";
import { parseTarget } from "./target.ts";

const POSTGRES_14 = 140_000;

/** Refuses, in one line, a database that cannot be reached or cannot hold an index. `pool` spares a connection. */
export async function checkDatabase(url: string, pool?: Database): Promise<void> {
  const target = parseTarget(url);
  const sql = pool ?? openDatabase(url, { max: 1 });
  try {
    const { version, encoding } = await identifyServer(target);
    if (version < POSTGRES_14) throw new Error("Tollgraph needs Postgres 14 or later.");
    // Anyone can put any character in a token's symbol, and that block could then never be stored.
    if (encoding !== "UTF8") {
      throw new Error(
        `its encoding is ${encoding}, and Tollgraph needs UTF8. Make one with: create database NAME template template0 encoding 'UTF8' locale 'C'`,
      );
    }
    // Tries the URL's own settings, and a pooler that allows no transactions.
    await sql.begin(() => {});
  } catch (cause) {
    throw new UserError(
      `Cannot use the database at ${target.address}: ${describeError(cause) || errorCode(cause)}`,
      { cause },
    );
  } finally {
    if (!pool) await sql.end({ timeout: 0 });
  }
}
