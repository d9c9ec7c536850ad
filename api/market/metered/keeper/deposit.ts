import {
  BaseError,
  ContractFunctionRevertedError,
  type Hash,
  type LocalAccount,
  type PublicClient,
} from "viem";
import { writeContract } from "viem/actions";
import { DailyFundingAbi, ServiceInstanceAbi, ServiceTokenAbi } from "../../../../generated/abis.ts";
import { describeError } from "../../../engine/errors.ts";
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
  account: LocalAccount | undefined;
  /** Any user can name any contract as a plan, so the cost of one call is bounded. */
  maxGas: bigint;
  /** The time of the chain's latest block, in Unix seconds. */
  now: bigint;
}

const PERIOD_SECONDS = 86_400n;
const RECEIPT_TIMEOUT_MS = 180_000;
const GAS_MARGIN_PERCENT = 25n;

// A deposit can also revert inside the instance or the token.
const ABI = [
  ...DailyFundingAbi,
  ...[...ServiceInstanceAbi, ...ServiceTokenAbi].filter((item) => item.type === "error"),
] as const;

/** Makes the plan's deposit if it is due. A failure is an outcome, and is never thrown. */
export async function depositIfDue(plan: FundingPlan, options: DepositOptions): Promise<Outcome> {
  const isDue = (lastDepositTime: bigint): boolean => options.now >= lastDepositTime + PERIOD_SECONDS;
  const isDueOnChain = (): Promise<boolean> =>
    options.client
      .readContract({ address: plan.address, abi: DailyFundingAbi, functionName: "lastDepositTime" })
      .then(isDue);
  try {
    // The index may be behind, so only its "not due" is final.
    if (!isDue(plan.lastDepositTime) || !(await isDueOnChain())) return { kind: "waiting" };
    return await deposit(plan, options);
  } catch (error) {
    const paidByAnother = !(await isDueOnChain().catch(() => true));
    return paidByAnother ? { kind: "waiting" } : { kind: "failed", reason: reasonOf(error) };
  }
}

async function deposit(plan: FundingPlan, { client, account, maxGas }: DepositOptions): Promise<Outcome> {
  const { address, instance } = plan;
  // The index may not have the stop yet, and not every plan checks for one.
  const endTime = await client.readContract({
    address: instance,
    abi: ServiceInstanceAbi,
    functionName: "endTime",
  });
  if (endTime !== 0n) throw new Error(`its instance ${instance} is stopped`);
  const call = { address, abi: ABI, functionName: "deposit" } as const;
  const gas = await client.estimateContractGas({ ...call, account: account?.address });
  if (gas > maxGas) throw new Error(`it needs ${gas} gas, and --max-gas is ${maxGas}`);
  if (!account) return { kind: "due", gas };

  const withMargin = gas + (gas * GAS_MARGIN_PERCENT) / 100n;
  const limit = withMargin > maxGas ? maxGas : withMargin;
  const hash = await writeContract(client, { ...call, account, chain: null, gas: limit });
  const { status } = await client.waitForTransactionReceipt({
    hash,
    timeout: RECEIPT_TIMEOUT_MS,
    // Otherwise another transaction with the same nonce would pass for this one.
    checkReplacement: false,
  });
  if (status !== "success") throw new Error(`transaction ${hash} reverted`);
  return { kind: "sent", transaction: hash };
}

/** One line, such as `ERC20InsufficientBalance(0x…, 0, 5)`. */
export function reasonOf(error: unknown): string {
  if (!(error instanceof BaseError)) return describeError(error);
  const revert = error.walk((cause) => cause instanceof ContractFunctionRevertedError);
  const text =
    revert instanceof ContractFunctionRevertedError && revert.data
      ? `${revert.data.errorName}(${(revert.data.args ?? []).join(", ")})`
      : error.details || error.shortMessage;
  // A plan chooses its own revert text, which must not reach a terminal raw.
  return describeError(text).replace(/[\s\p{Cc}]+/gu, " ");
}
