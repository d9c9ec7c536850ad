import { toDecimal } from "../api/market/shared/amounts.ts";
import type { Token } from "./api.ts";
import { element } from "./dom.ts";
import { formatAmount, plainText, shortAddress } from "./format.ts";
import { chosenNetwork } from "./networks/directory.ts";

const NATIVE_COIN = `0x${"0".repeat(40)}`;

export function tokenName({ id, symbol }: Token): string {
  const nativeSymbol = id === NATIVE_COIN ? chosenNetwork()?.nativeSymbol : undefined;
  return nativeSymbol || plainText(symbol) || shortAddress(id);
}

export function unitOf(token: Token): string {
  return token.decimals === null ? `base units of ${tokenName(token)}` : tokenName(token);
}

export function exactAmount(baseUnits: bigint, token: Token): string {
  return `${formatAmount(baseUnits, token.decimals, token.decimals ?? 0)} ${unitOf(token)}`;
}

/** The decimals that it takes to show every digit, and at least two. */
export function placesOf(baseUnits: bigint, { decimals }: Token): number {
  return Math.max(2, toDecimal(String(baseUnits), decimals)?.split(".")[1]?.length ?? 0);
}

/** Exact, without a tail of zeros. */
export function spokenAmount(baseUnits: bigint, token: Token): string {
  return `${formatAmount(baseUnits, token.decimals, placesOf(baseUnits, token))} ${unitOf(token)}`;
}

/** The number alone, with every digit in its tooltip. */
export function figure(baseUnits: bigint, token: Token, places = 2): HTMLElement {
  const attributes = { value: String(baseUnits), title: exactAmount(baseUnits, token) };
  return element("data", attributes, formatAmount(baseUnits, token.decimals, places));
}

export function amount(baseUnits: bigint, token: Token, places?: number): HTMLElement {
  const unit = element("bdi", { class: "unit", title: token.id }, unitOf(token));
  return element("span", { class: "amount" }, figure(baseUnits, token, places), " ", unit);
}
