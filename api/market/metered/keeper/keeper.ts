import { createPublicClient, fallback, type LocalAccount } from "viem";
import type { NodeAccess } from "../../../engine/chain/access.ts";
import { connectChain } from "../../../engine/chain/chain.ts";
import type { Hex } from "../../../engine/chain/types.ts";
import { viemTransport } from "../../../engine/chain/viem-transport.ts";
import { checkChain } from "../../../engine/indexer/preflight.ts";
import type { Logger } from "../../../engine/logger.ts";
import { openDatabase } from "../../../engine/store/database.ts";
import { readTables } from "../../shared/tables/typed-reader.ts";
import { depositIfDue, type Outcome } from "./deposit.ts";
import { type RefusedPlan, readNamedPlan, requireOpenInstance } from "./named-plan.ts";
import { type FundingPlan, findLivePlans, type PlanFilter } from "./plans.ts";

export interface KeeperOptions extends PlanFilter, NodeAccess {
  databaseUrl: string;
  /** Of the network; by default the first. */
  home?: string;
  /** Plans to pay beside those in the index, whoever's they are. */
  plans?: Hex[];
  /** Without one, nothing is sent. */
  account: LocalAccount | undefined;
  maxGas: bigint;
  logger: Logger;
  onOutcome(plan: FundingPlan, outcome: Outcome): void;
  onRefusal?(refused: RefusedPlan): void;
}

export interface KeeperReport {
  counts: Record<Outcome["kind"], number>;
  /** A plan named after `indexedBlock` was not seen. */
  indexedBlock: number;
  chainBlock: number;
}

const RECEIPT_POLL_MS = 500;

/** Goes once through the named and the indexed funding plans, one at a time, and makes each deposit that is due. */
export async function runKeeper(options: KeeperOptions): Promise<KeeperReport> {
  const { databaseUrl, home, rpcUrls, headers, account, maxGas, logger } = options;
  const chain = connectChain({ rpcUrls, headers, logger });
  const sql = openDatabase(databaseUrl);
  const head = await checkChain(chain, sql, home)
    .then(() => chain.head())
    .finally(() => {
      chain.close();
      return sql.end();
    });

  const client = createPublicClient({
    transport: fallback(rpcUrls.map((url) => viemTransport(url, headers))),
    pollingInterval: RECEIPT_POLL_MS,
    // A plan is a stranger's contract: it may not have the keeper fetch URLs.
    ccipRead: false,
  });
  const addresses = new Set(options.plans);
  const named = await Promise.all([...addresses].map((address) => readNamedPlan(client, address)));
  const { plans, indexedBlock } = await readTables(
    databaseUrl,
    async (tables, indexed) => ({
      plans: [
        ...(await Promise.all(
          named.map((plan) => ("reason" in plan ? plan : requireOpenInstance(tables, plan))),
        )),
        ...(await findLivePlans(tables, options)).filter(({ address }) => !addresses.has(address)),
      ],
      indexedBlock: indexed.number,
    }),
    home,
  );

  const counts = { waiting: 0, due: 0, sent: 0, failed: 0 };
  for (const plan of plans) {
    if ("reason" in plan) {
      counts.failed += 1;
      options.onRefusal?.(plan);
      continue;
    }
    const outcome = await depositIfDue(plan, { client, account, maxGas, now: BigInt(head.timestamp) });
    counts[outcome.kind] += 1;
    options.onOutcome(plan, outcome);
  }
  return { counts, indexedBlock, chainBlock: head.number };
}
