import type { LocalAccount } from "viem";
import type { NodeAccess } from "../../../engine/chain/access.ts";
import type { Hex } from "../../../engine/chain/types.ts";
import type { Logger } from "../../../engine/logger.ts";
import type { Payload } from "../../shared/sending/mempool.ts";
import { Nodes } from "../../shared/sending/nodes.ts";
import type { SendingOptions } from "../../shared/sending/options.ts";
import { Sender } from "../../shared/sending/sender.ts";
import { readTables } from "../../shared/tables/typed-reader.ts";
import { depositIfDue, isDepositOf, type Outcome } from "./deposit.ts";
import { type RefusedPlan, readNamedPlan, requireOpenInstance } from "./named-plan.ts";
import { type FundingPlan, findLivePlans, type PlanFilter } from "./plans.ts";

export interface KeeperOptions extends PlanFilter, NodeAccess, SendingOptions {
  databaseUrl: string;
  /** Of the network; by default the first. */
  home?: string;
  /** Plans to pay beside those in the index, whoever's they are. */
  plans?: Hex[];
  /** Without one, nothing is sent. */
  account: LocalAccount | undefined;
  maxGas: bigint;
  /** Only for a key that nothing else uses. */
  cancelUnknown?: boolean;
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

/** Goes once through the named and the indexed funding plans, one at a time, and makes each deposit that is due. */
export async function runKeeper(options: KeeperOptions): Promise<KeeperReport> {
  const { databaseUrl, home, account, maxGas, cancelUnknown = false, logger } = options;
  const nodes = await Nodes.ofIndex(options, databaseUrl, home, { logger });
  const head = await nodes.head();
  const { client } = nodes;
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

  const isOwn = (payload: Payload): boolean => plans.some((plan) => isDepositOf(plan, payload));
  const sender = account && new Sender(nodes, account, { isOwn, hasKeyAlone: cancelUnknown }, options);
  const counts = { waiting: 0, due: 0, sent: 0, failed: 0 };
  for (const plan of plans) {
    if ("reason" in plan) {
      counts.failed += 1;
      options.onRefusal?.(plan);
      continue;
    }
    const outcome = await depositIfDue(plan, { client, sender, maxGas, now: head.timestamp });
    counts[outcome.kind] += 1;
    options.onOutcome(plan, outcome);
  }
  return { counts, indexedBlock, chainBlock: Number(head.number) };
}
