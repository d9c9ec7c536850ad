import type { Address } from "viem";
import { GatewaySettingsAbi } from "../../../../generated/abis.ts";
import { type Audit, optional } from "../../shared/verify/audit.ts";
import { type Figure, type Figures, Unchecked } from "../../shared/verify/figures.ts";

const WHOLE_BPS = 10_000n;
const WHOLE_RATE = 10n ** 18n;

/** Holds a row's `NAMEBps` and `NAMERate` against a rate in the contract's own parts. */
export type RateFigures = <Name extends string>(
  row: Record<`${Name}Bps` | `${Name}Rate`, Figure>,
  name: Name,
  parts: bigint | Unchecked,
) => Figures;

export async function readDenominator(audit: Audit, settings: Address | undefined): Promise<bigint> {
  const stated = settings && (await optional(audit.read(settings, GatewaySettingsAbi, "MAX_BPS")));
  if (stated) return stated;
  audit.skip("the denominator of settlement rates", "no contract answers MAX_BPS(), so 10,000 is assumed");
  return WHOLE_BPS;
}

export function rateFigures(denominator: bigint): RateFigures {
  return (row, name, parts) => {
    const scaled = (whole: bigint): bigint | Unchecked =>
      parts instanceof Unchecked ? parts : (parts * whole) / denominator;
    return {
      [`${name}Bps`]: [row[`${name}Bps`], scaled(WHOLE_BPS)],
      [`${name}Rate`]: [row[`${name}Rate`], scaled(WHOLE_RATE)],
    };
  };
}
