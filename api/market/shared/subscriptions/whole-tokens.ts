import { toDecimal } from "../amounts.ts";

/** What a row `needs` to give its amounts in whole tokens. */
export const DECIMALS = "token.decimals";

export interface InToken {
  token: { decimals: number | null } | null;
}

export function inWholeTokens(amount: bigint, { token }: InToken): string | null {
  return toDecimal(String(amount), token?.decimals ?? null);
}

/** The definition of the field that stands beside the amount `name`. */
export function decimalField(name: string, args = ""): string {
  return `
  "${name} in whole tokens, exactly; null if the token's decimals are unknown."
  ${name}Decimal${args}: String`;
}
