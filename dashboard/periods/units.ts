import { toDecimal } from "../../api/market/shared/amounts.ts";
import { amount, exactAmount, figure, tokenName } from "../amount.ts";
import type { Token } from "../api.ts";
import { element } from "../dom.ts";
import { formatCount } from "../format.ts";

/** How a chart's numbers are shown. */
export interface Unit {
  isWhole: boolean;
  /** Only a bar's height is a float. */
  height(value: bigint): number;
  exact(value: bigint): string;
  figure(value: bigint): HTMLElement;
  labelled(value: bigint): HTMLElement;
}

export function amountsOf(token: Token): Unit {
  return {
    isWhole: !token.decimals,
    height: (value) => Number(toDecimal(String(value), token.decimals ?? 0)),
    exact: (value) => exactAmount(value, token),
    figure: (value) => figure(value, token),
    labelled: (value) => amount(value, token),
  };
}

/** Counts of things that are paid in a token. */
export function countsIn(token: Token): Unit {
  const count = (value: bigint): HTMLElement => element("data", { value: String(value) }, formatCount(value));
  const unit = (): HTMLElement =>
    element("bdi", { class: "unit", title: token.id }, `in ${tokenName(token)}`);
  return {
    isWhole: true,
    height: Number,
    exact: formatCount,
    figure: count,
    labelled: (value) => element("span", { class: "amount" }, count(value), " ", unit()),
  };
}
