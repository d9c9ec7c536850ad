import { PrismaPg } from "@prisma/adapter-pg";
import { type Prisma, PrismaClient } from "../../generated/prisma/client.ts";
import type { BlockRef } from "../chain/types.ts";
import { UserError } from "../errors.ts";
import { openDatabase, toHex } from "./database.ts";
import { readIndexState } from "./index-state.ts";

/** Prisma's typed access to the entity tables. Filter a mutable entity with `CURRENT`. */
export type Tables = Prisma.TransactionClient;

export const CURRENT = { blockTo: null };

const DAY_MS = 86_400_000;

/** Runs `read` on one unchanging view of the index, whose last block is `head`. */
export async function readTables<Result>(
  databaseUrl: string,
  read: (tables: Tables, head: BlockRef) => Promise<Result>,
): Promise<Result> {
  const sql = openDatabase(databaseUrl);
  const state = await readIndexState(sql).finally(() => sql.end());
  if (!state?.head)
    throw new UserError('Nothing is indexed in this database yet. Run "tollgraph start" first.');

  const adapter = new PrismaPg({ connectionString: databaseUrl }, { schema: state.schema });
  const client = new PrismaClient({ adapter });
  try {
    return await client.$transaction(
      async (tables) => {
        const { headNumber, headHash, headTimestamp } = await tables.syncState.findFirstOrThrow();
        if (headNumber === null || headHash === null) throw new UserError("The index was just rolled back.");
        return read(tables, { number: headNumber, hash: toHex(headHash), timestamp: Number(headTimestamp) });
      },
      { isolationLevel: "RepeatableRead", timeout: DAY_MS, maxWait: 30_000 },
    );
  } finally {
    await client.$disconnect();
  }
}

/** A `numeric` column, exactly. */
export function toBigInt(value: Prisma.Decimal): bigint {
  return BigInt(value.toFixed());
}
