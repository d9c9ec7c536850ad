import { setTimeout as sleep } from "node:timers/promises";
import type { Network } from "../../api/engine/config/networks.ts";
import { openDatabase } from "../../api/engine/store/database.ts";
import type { Child } from "../../api/market/shared/demo/child.ts";
import type { Totals } from "../workload/recording.ts";

/** What an engine is asked to index. */
export interface Job {
  rpcUrl: string;
  contracts: Network["contracts"];
  head: number;
}

/** An engine that has reached the job's head. */
export interface Synced {
  /** Where it answers The Graph's dialect, if it does. */
  graphqlUrl?: string;
  databaseUrl: string;
  totals(): Promise<Totals>;
  stop(): Promise<void>;
}

export interface Engine {
  name: string;
  /** Starts its process on the database, and resolves when everything can be queried, with indexes built. */
  sync(job: Job, databaseUrl: string): Promise<Synced>;
}

export async function waitUntilReady(child: Child, url: string, saying = ""): Promise<void> {
  let lastWords: string | undefined;
  void child.ended.then((output) => {
    lastWords = output;
  });
  const isReady = async (response: Response): Promise<boolean> =>
    (await response.text()).includes(saying) && response.ok;
  while (!(await fetch(url).then(isReady, () => false))) {
    if (lastWords !== undefined) throw new Error(`It ended before ${url} was ready:\n${lastWords}`);
    await sleep(25);
  }
}

/** Each table as a query that gives its current rows. */
export interface TotalsSources {
  instances: string;
  deposits: string;
  withdrawals: string;
}

export async function readTotals(
  databaseUrl: string,
  { instances, deposits, withdrawals }: TotalsSources,
): Promise<Totals> {
  const sql = openDatabase(databaseUrl, { max: 1 });
  const [row] = await sql
    .unsafe(`select * from
      (select count(*) as instances, count(*) filter (where end_time > 0) as stopped, sum(deposit) as balance,
        sum(retracted) as retracted, sum(runs_out_at) as "runsOutAt" from (${instances}) as rows) as instances,
      (select count(*) as deposits, sum(amount) as deposited from (${deposits}) as rows) as deposits,
      (select count(*) as withdrawals, sum(amount) as withdrawn from (${withdrawals}) as rows) as withdrawals`)
    .finally(() => sql.end());
  return Object.fromEntries(
    Object.entries(row ?? {}).map(([name, value]) => [name, String(value)]),
  ) as Totals;
}

/** For the engines that name their tables as we do. */
export function snakeCaseSources(schema: string, current = "true"): TotalsSources {
  return {
    instances: `select * from ${schema}.service_instance where ${current}`,
    deposits: `select * from ${schema}.deposit`,
    withdrawals: `select * from ${schema}.withdrawal`,
  };
}

/** What the peers' configuration files read. */
export function peerEnvironment({ rpcUrl, contracts, head }: Job): NodeJS.ProcessEnv {
  const job = {
    BENCH_RPC_URL: rpcUrl,
    BENCH_MANAGER: contracts.ServiceManager?.address,
    BENCH_HEAD: String(head),
  };
  return { PATH: process.env.PATH, HOME: process.env.HOME, DO_NOT_TRACK: "1", ...job };
}
