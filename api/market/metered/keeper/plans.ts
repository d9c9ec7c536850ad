import type { Hex } from "../../../engine/chain/types.ts";
import { toBytes, toHex } from "../../../engine/store/database.ts";
import { CURRENT, type Tables, toBigInt } from "../../shared/tables/typed-reader.ts";

export interface FundingPlan {
  address: Hex;
  instance: Hex;
  /** Base units of the instance's token. */
  dailyAmount: bigint;
  /** As far as the index has read. */
  lastDepositTime: bigint;
}

/** Whose instances to fund; everyone's when both are absent. */
export interface PlanFilter {
  user?: Hex;
  provider?: Hex;
}

/** The active plans of unstopped instances, the one that has waited longest first. */
export async function findLivePlans(tables: Tables, { user, provider }: PlanFilter): Promise<FundingPlan[]> {
  const instances = await tables.serviceInstance.findMany({
    where: {
      ...CURRENT,
      endTime: 0,
      user: user && new Uint8Array(toBytes(user)),
      provider: provider && new Uint8Array(toBytes(provider)),
    },
    select: { id: true },
  });
  const open = new Set(instances.map(({ id }) => toHex(id)));
  const plans = await tables.fundingPlan.findMany({
    where: { ...CURRENT, active: true },
    orderBy: [{ lastDepositTime: "asc" }, { id: "asc" }],
  });
  return plans
    .map((row) => ({
      address: toHex(row.id),
      instance: toHex(row.instance),
      dailyAmount: toBigInt(row.dailyAmount),
      lastDepositTime: toBigInt(row.lastDepositTime),
    }))
    .filter(({ instance }) => open.has(instance));
}
