import { readCatalog } from "./catalog.ts";
import { openDatabase } from "./database.ts";
import { type IndexState, readSchemaState } from "./index-state.ts";
import { hasWriter } from "./writer-lock.ts";

export interface Status {
  chainId: number;
  formatVersion: number;
  /** Whether an indexer holds the lock. A replica cannot tell, and says false. */
  writer: boolean;
  indexes: (IndexState & { serving: boolean; subgraphHash: string; contracts: string[] })[];
}

/** Undefined for a database that Tollgraph has not used. */
export async function readStatus(databaseUrl: string): Promise<Status | undefined> {
  const sql = openDatabase(databaseUrl, { max: 1 });
  try {
    const catalog = await readCatalog(sql);
    if (!catalog) return undefined;
    const indexes: Status["indexes"] = [];
    for (const { schema, serving, deployment } of catalog.generations) {
      const state = await readSchemaState(sql, schema);
      const { subgraphHash, contracts } = deployment;
      if (state) indexes.push({ ...state, serving, subgraphHash, contracts: Object.keys(contracts) });
    }
    return {
      chainId: catalog.chain.chainId,
      formatVersion: catalog.formatVersion,
      writer: await hasWriter(sql),
      indexes,
    };
  } finally {
    await sql.end();
  }
}
