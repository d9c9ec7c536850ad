import { type Hash, type PublicClient, toFunctionSelector } from "viem";
import { DailyFundingAbi, ServiceInstanceAbi, ServiceTokenAbi } from "../../../../generated/abis.ts";
import type { Payload } from "../../shared/sending/mempool.ts";
import { reasonOf } from "../../shared/sending/reasons.ts";
import type { Sender } from "../../shared/sending/sender.ts";
import { simulate } from "../../shared/sending/simulate.ts";
import type { FundingPlan } from "./plans.ts";

export type Outcome =
  | { kind: "waiting" }
  /** What a dry run gives in place of `sent`. */
  | { kind: "due"; gas: bigint }
  | { kind: "sent"; transaction: Hash }
  | { kind: "failed"; reason: string };

export interface DepositOptions {
  client: PublicClient;
  /** Absent in a dry run. */
  sender: Sender | undefined;
  /** Any user can name any contract as a plan, so the cost of one call is bounded. */
  maxGas: bigint;
  /** The time of the chain's latest block, in Unix seconds. */
  now: bigint;
}

const PERIOD_SECONDS = 86_400n;
const MOST_TRIES = 5;

// A deposit can also revert inside the instance or the token.
const ABI = [
  ...DailyFundingAbi,
  ...[...ServiceInstanceAbi, ...ServiceTokenAbi].filter((item) => item.type === "error"),
] as const;

export function isDepositOf({ address }: Pick<FundingPlan, "address">, { to, data }: Payload): boolean {
  return to.toLowerCase() === address && data === toFunctionSelector("deposit()");
}

/** Makes the plan's deposit if it is due. A failure is an outcome, and is never thrown. */
export async function depositIfDue(plan: FundingPlan, options: DepositOptions): Promise<Outcome> {
  try {
    // The index may be behind, so only its "not due" is final.
    if (!isDue(plan.lastDepositTime, options)) return { kind: "waiting" };
    for (let tries = 1; tries <= MOST_TRIES; tries++) {
      const outcome = await deposit(plan, options);
      if (outcome) return outcome;
    }
    throw new Error("other transactions of this key kept coming first");
  } catch (error) {
    const paidByAnother = !(await isDueOnChain(plan, options).catch(() => true));
    return paidByAnother ? { kind: "waiting" } : { kind: "failed", reason: reasonOf(error) };
  }
}

/** Undefined if the chain moved on under it. */
async function deposit(plan: FundingPlan, options: DepositOptions): Promise<Outcome | undefined> {
  const { client, sender, maxGas } = options;
  const { address, instance } = plan;
  const footing = await sender?.footing();
  const blockNumber = footing?.number;
  if (!(await isDueOnChain(plan, options, blockNumber))) return { kind: "waiting" };
  // The index may not have the stop yet, and not every plan checks for one.
  const endTime = await client.readContract({
    address: instance,
    abi: ServiceInstanceAbi,
    functionName: "endTime",
    blockNumber,
  });
  if (endTime !== 0n) throw new Error(`its instance ${instance} is stopped`);
  const call = { address, abi: ABI, functionName: "deposit" };
  const { gas, payload } = await simulate(client, call, sender?.address, maxGas);
  if (!sender || !footing) return { kind: "due", gas };

  const [delivery] = await sender.send(footing, [payload]);
  if (delivery?.kind === "failed") throw new Error(delivery.reason);
  if (delivery?.kind === "reverted") throw new Error(`transaction ${delivery.transaction} reverted`);
  return delivery?.kind === "mined" ? { kind: "sent", transaction: delivery.transaction } : undefined;
}

function isDue(lastDepositTime: bigint, { now }: DepositOptions): boolean {
  return now >= lastDepositTime + PERIOD_SECONDS;
}

async function isDueOnChain(
  { address }: FundingPlan,
  options: DepositOptions,
  blockNumber?: bigint,
): Promise<boolean> {
  const call = { address, abi: DailyFundingAbi, functionName: "lastDepositTime", blockNumber } as const;
  return isDue(await options.client.readContract(call), options);
}
