import { formatGwei, type PublicClient } from "viem";
import { UserError } from "../../../engine/errors.ts";
import type { Head } from "./nodes.ts";

/** Wei for a unit of gas. Without a `tip` it is the price of a legacy transaction. */
export interface Fee {
  most: bigint;
  tip?: bigint;
}

const DEFAULT_CAP_FACTOR = 4n;

/** What gets a transaction mined now, within the cap. Throws if nothing within it can. */
export async function goingFee(client: PublicClient, { baseFee }: Head, cap?: bigint): Promise<Fee> {
  const least = baseFee ?? (await client.getGasPrice());
  if (cap !== undefined && least > cap)
    throw new UserError(`gas costs ${formatGwei(least)} gwei, and --max-fee is ${formatGwei(cap)}`);
  if (baseFee === undefined) return { most: least };
  const tip = await client.estimateMaxPriorityFeePerGas();
  // Twice the base fee outlasts five full blocks.
  const most = min(2n * baseFee + tip, cap);
  return { most, tip: min(tip, most) };
}

/** The fee of a replacement, or undefined if the cap leaves no room for one that nodes would take. */
export function raisedFee(last: Fee, going: Fee, cap = going.most * DEFAULT_CAP_FACTOR): Fee | undefined {
  const raise = (wei: bigint, percent: bigint): bigint => wei + (wei * percent) / 100n + 1n;
  const most = min(max(raise(last.most, 25n), going.most), cap);
  // Nodes want both parts a tenth higher.
  if (most < raise(last.most, 10n)) return undefined;
  if (going.tip === undefined) return { most };
  return { most, tip: min(max(raise(last.tip ?? last.most, 25n), going.tip), most) };
}

const min = (a: bigint, b: bigint = a): bigint => (a < b ? a : b);
const max = (a: bigint, b: bigint): bigint => (a > b ? a : b);
