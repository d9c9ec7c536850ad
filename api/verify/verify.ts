import type { Chain } from "../chain/types.ts";
import { UserError } from "../errors.ts";
import { checkChain } from "../indexer/preflight.ts";
import { openDatabase } from "../store/database.ts";
import { readTables } from "../store/typed-reader.ts";
import { Audit, type Check } from "./audit.ts";
import { checkComptroller } from "./comptroller.ts";
import { checkGateway } from "./gateway.ts";
import { checkMetered } from "./metered.ts";
import { checkRental } from "./rental.ts";
import { checkSettlement } from "./settlement.ts";

const CHECKS: Check[] = [checkMetered, checkRental, checkSettlement, checkGateway, checkComptroller];

/** Holds the served index against the contracts' view functions, at its last block. */
export async function verifyIndex(databaseUrl: string, chain: Chain): Promise<Audit> {
  const sql = openDatabase(databaseUrl);
  const { catalog } = await checkChain(chain, sql).finally(() => sql.end());
  const contracts = catalog?.generations.find(({ serving }) => serving)?.deployment.contracts ?? {};
  const addresses = Object.fromEntries(
    Object.entries(contracts).map(([name, { address }]) => [name, address]),
  );

  return readTables(databaseUrl, async (tables, head) => {
    const behind = (await chain.head()).number < head.number;
    if (behind || (await chain.header(head.number))?.hash !== head.hash) {
      throw new UserError(
        `The node does not have the indexed block ${head.number} (${head.hash}). Let both catch up.`,
      );
    }
    const audit = new Audit(chain, tables, head, addresses);
    for (const check of CHECKS) await check(audit);
    return audit;
  });
}
