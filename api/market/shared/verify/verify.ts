import type { BlockRef, Chain } from "../../../engine/chain/types.ts";
import { UserError } from "../../../engine/errors.ts";
import { checkChain } from "../../../engine/indexer/preflight.ts";
import { addressesOf } from "../../../engine/model/contracts.ts";
import { openDatabase } from "../../../engine/store/database.ts";
import { marketModel } from "../model.ts";
import type { Protocol } from "../protocol.ts";
import { CURRENT, readTables, type Tables } from "../tables/typed-reader.ts";
import { Audit } from "./audit.ts";
import { checkTokens } from "./tokens.ts";

/** They hold no figure of the chain's, or are checked through others. */
const BOOKKEEPING = ["Account", "HaltClock", "Memo", "Sequence", "Token"];

/** Holds the served index against the contracts' view functions, at its last block. */
export async function verifyIndex(
  databaseUrl: string,
  chain: Chain,
  protocols: readonly Protocol[],
  home?: string,
): Promise<Audit> {
  const sql = openDatabase(databaseUrl);
  const { catalog } = await checkChain(chain, sql, home).finally(() => sql.end());
  const contracts = catalog?.generations.find(({ serving }) => serving)?.deployment.contracts ?? {};
  const addresses = addressesOf(contracts);

  const compare = async (tables: Tables, head: BlockRef, lacking: string[]): Promise<Audit> => {
    const behind = (await chain.head()).number < head.number;
    if (behind || (await chain.header(head.number))?.hash !== head.hash) {
      throw new UserError(
        `The node does not have the indexed block ${head.number} (${head.hash}). Let both catch up.`,
      );
    }
    const audit = new Audit(chain, tables, head, addresses, lacking);
    for (const protocol of protocols) await (await protocol.loadCheck())(audit);
    await checkTokens(audit);
    await countUncompared(audit);
    return audit;
  };
  return readTables(databaseUrl, compare, home);
}

/** So that no entity type is passed over in silence, whichever checks there are. */
async function countUncompared(audit: Audit): Promise<void> {
  const tables = audit.tables as unknown as Record<string, { count(filter: object): Promise<number> }>;
  for (const { name, immutable } of marketModel().entities.values()) {
    if (audit.examined.has(name) || BOOKKEEPING.includes(name) || audit.lacking.includes(name)) continue;
    const table = tables[name.charAt(0).toLowerCase() + name.slice(1)];
    const rows = await table?.count({ where: immutable ? {} : CURRENT });
    audit.skip(`${name} rows`, "no view gives them one by one", rows);
  }
}
