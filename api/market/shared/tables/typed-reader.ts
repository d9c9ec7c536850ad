import { type Prisma, PrismaClient } from "../../../../generated/prisma/client.ts";
import type { BlockRef } from "../../../engine/chain/types.ts";
import { UserError } from "../../../engine/errors.ts";
import { parseSchema } from "../../../engine/model/schema.ts";
import { readSubgraphSchema } from "../../../engine/store/catalog.ts";
import { openDatabase } from "../../../engine/store/database.ts";
import { readIndexState } from "../../../engine/store/index-state.ts";
import { differencesFromMarket, marketPartsLacking } from "../model.ts";
import { prismaAdapter } from "./prisma-adapter.ts";

/** Prisma's typed access to the entity tables. Filter a mutable entity with `CURRENT`. */
export type Tables = Prisma.TransactionClient;

export const CURRENT = { blockTo: null };

/** Runs `read` on one unchanging view of the index, whose last block is `head`. `lacking` names the optional parts that it has not. */
export async function readTables<Result>(
  databaseUrl: string,
  read: (tables: Tables, head: BlockRef, lacking: string[]) => Promise<Result>,
  home?: string,
): Promise<Result> {
  const database = openDatabase(databaseUrl, { max: 1 });
  try {
    const { result } = await database.begin("isolation level repeatable read", async (sql) => {
      const state = await readIndexState(sql, home);
      if (!state?.head)
        throw new UserError('Nothing is indexed in this database yet. Run "tollgraph start" first.');
      const schema = await readSubgraphSchema(sql, state.schema);
      const model = schema === undefined ? undefined : parseSchema(schema);
      if (model && marketPartsLacking(model).length > 0)
        throw new UserError(
          "This command works on the market's index, and this database holds another subgraph's.",
        );
      const client = new PrismaClient({ adapter: prismaAdapter(sql, state.schema) });
      const lacking = model ? differencesFromMarket(model) : [];
      return {
        result: await Promise.resolve(read(client, state.head, lacking)).finally(() => client.$disconnect()),
      };
    });
    return result;
  } finally {
    await database.end({ timeout: 0 });
  }
}

/** A `numeric` column, exactly. */
export function toBigInt(value: Prisma.Decimal): bigint {
  return BigInt(value.toFixed());
}
