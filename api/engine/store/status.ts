import { readCatalog } from "./catalog.ts";
import { errorCode, openDatabase } from "./database.ts";
import { FIRST_HOME } from "./homes.ts";
import { ageOf, type IndexState, readSchemaState, staleHeadWarning } from "./index-state.ts";
import { hasWriter } from "./writer/lock.ts";

export interface Status {
  chainId: number;
  formatVersion: number;
  /** Whether an indexer holds the lock. A replica cannot tell, and says false. */
  writer: boolean;
  indexes: IndexStatus[];
}

export interface IndexStatus extends IndexState {
  serving: boolean;
  subgraphHash: string;
  contracts: string[];
  headAgeSeconds: number | undefined;
  warning: string | undefined;
}

const NOT_PERMITTED = "42501";

/** Undefined for a home that Tollgraph has not used. */
export async function readStatus(
  databaseUrl: string,
  home: string = FIRST_HOME,
): Promise<Status | undefined> {
  const sql = openDatabase(databaseUrl, { max: 1 });
  try {
    const catalog = await readCatalog(sql, home);
    if (!catalog) return undefined;
    const indexes: Status["indexes"] = [];
    for (const { schema, serving, deployment } of catalog.generations) {
      const state = await readSchemaState(sql, schema).catch((error) => {
        // A role that was let in during a rebuild may read only the served index.
        if (serving || errorCode(error) !== NOT_PERMITTED) throw error;
      });
      if (!state) continue;
      const { subgraphHash, contracts } = deployment;
      const headAgeSeconds = state.head && ageOf(state.head);
      const warning = serving && state.backfilled ? staleHeadWarning(headAgeSeconds ?? 0) : undefined;
      indexes.push({
        ...state,
        serving,
        subgraphHash,
        contracts: Object.keys(contracts),
        headAgeSeconds,
        warning,
      });
    }
    return {
      chainId: catalog.chain.chainId,
      formatVersion: catalog.formatVersion,
      writer: await hasWriter(sql, home),
      indexes,
    };
  } finally {
    await sql.end();
  }
}
