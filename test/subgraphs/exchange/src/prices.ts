import { BigDecimal, dataSource } from "@graphprotocol/graph-ts";
import { Exchange, Pair, Token } from "../generated/schema";
import { NOTHING, ONE } from "./constants";

/** The mean of what its pairs say, weighted by their depth. With no pair deep enough, the last price stays. */
export function reprice(token: Token, exchange: Exchange): void {
  if (token.id == exchange.dollar) {
    token.priceUsd = ONE;
    return;
  }
  const leastDepth = dataSource.context().getBigDecimal("leastDepthUsd");
  let depth = NOTHING;
  let held = NOTHING;
  const pairs = token.pairs;
  for (let index = 0; index < pairs.length; index++) {
    const pair = Pair.load(pairs[index])!;
    const own = pair.base == token.id ? 0 : 1;
    const other = Token.load(own == 0 ? pair.quote : pair.base)!;
    const value = valueUsd(other, pair.reserves[1 - own]);
    if (!value || value.lt(leastDepth)) continue;
    depth = depth.plus(value);
    held = held.plus(pair.reserves[own]);
  }
  if (held.gt(NOTHING)) token.priceUsd = depth.div(held);
}

export function valueUsd(token: Token, amount: BigDecimal): BigDecimal | null {
  const price = token.priceUsd;
  return price ? amount.times(price) : null;
}

/** Null unless both are known. */
export function sum(first: BigDecimal | null, second: BigDecimal | null): BigDecimal | null {
  if (!first) return null;
  return second ? first.plus(second) : null;
}

export function orNothing(value: BigDecimal | null): BigDecimal {
  return value ? value : NOTHING;
}
