import type { PublicClient } from "viem";
import { DailyFundingAbi } from "../../../../generated/abis.ts";
import type { Hex } from "../../../engine/chain/types.ts";
import { toBytes } from "../../../engine/store/database.ts";
import { isContractsAnswer, reasonOf } from "../../shared/sending/reasons.ts";
import { CURRENT, type Tables } from "../../shared/tables/typed-reader.ts";
import type { FundingPlan } from "./plans.ts";

/** An address given as a plan that cannot be paid. */
export interface RefusedPlan {
  address: Hex;
  reason: string;
}

/** A plan that the index may not know. The original contracts tell of a plan only by its first deposit. */
export async function readNamedPlan(client: PublicClient, address: Hex): Promise<FundingPlan | RefusedPlan> {
  const contract = { address, abi: DailyFundingAbi } as const;
  try {
    if (!(await client.getCode({ address })))
      return { address, reason: "there is no contract at this address" };
    const [target, dailyAmount, lastDepositTime] = await Promise.all([
      client.readContract({ ...contract, functionName: "targetContract" }),
      client.readContract({ ...contract, functionName: "dailyAmount" }),
      client.readContract({ ...contract, functionName: "lastDepositTime" }),
    ]);
    return { address, instance: target.toLowerCase() as Hex, dailyAmount, lastDepositTime };
  } catch (error) {
    return { address, reason: isContractsAnswer(error) ? "it is not a DailyFunding plan" : reasonOf(error) };
  }
}

/** A plan's own `canDeposit` may not look at its instance, so the index is asked. */
export async function requireOpenInstance(
  tables: Tables,
  plan: FundingPlan,
): Promise<FundingPlan | RefusedPlan> {
  const { address, instance } = plan;
  const row = await tables.serviceInstance.findFirst({
    where: { ...CURRENT, id: new Uint8Array(toBytes(instance)) },
    select: { endTime: true },
  });
  if (!row) return { address, reason: `it pays ${instance}, which is not an instance in the index` };
  return Number(row.endTime) === 0 ? plan : { address, reason: `its instance ${instance} is stopped` };
}
