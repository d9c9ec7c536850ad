import type { Chain } from "../chain/types.ts";
import { UserError } from "../errors.ts";
import { checkChain } from "../indexer/preflight.ts";
import { entityModel } from "../model/entity-model.ts";
import { openDatabase } from "../store/database.ts";
import { CURRENT, readTables } from "../store/typed-reader.ts";
import { Audit, type Check } from "./audit.ts";
import { checkComptroller } from "./comptroller.ts";
import { checkGateway } from "./gateway.ts";
import { checkMetered } from "./metered.ts";
import { checkRental } from "./rental.ts";
import { checkSettlement } from "./settlement.ts";
import { checkTokens } from "./tokens.ts";

const CHECKS: Check[] = [
  checkMetered,
  checkRental,
  checkSettlement,
  checkGateway,
  checkComptroller,
  checkTokens,
];

/** They hold no figure of the chain's, or are checked through others. */
const BOOKKEEPING = ["Account", "HaltClock", "Memo", "Sequence", "Token"];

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
    await countUncompared(audit);
    return audit;
  });
}

/** So that no entity type is passed over in silence, whichever checks there are. */
async function countUncompared(audit: Audit): Promise<void> {
  const tables = audit.tables as unknown as Record<string, { count(filter: object): Promise<number> }>;
  for (const { name, immutable } of entityModel().entities.values()) {
    if (audit.examined.has(name) || BOOKKEEPING.includes(name)) continue;
    const table = tables[name.charAt(0).toLowerCase() + name.slice(1)];
    const rows = await table?.count({ where: immutable ? {} : CURRENT });
    audit.skip(`${name} rows`, "no view gives them one by one", rows);
  }
}
