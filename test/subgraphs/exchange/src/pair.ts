import { Address, BigDecimal, BigInt, dataSource, store } from "@graphprotocol/graph-ts";
import { Burn, Exchange, Mint, Pair, Position, Swap, Token } from "../generated/schema";
import { Deposited, ReservesSet, Traded, Transfer, Withdrawn } from "../generated/templates/Pair/Pair";
import { EXCHANGE_ID, NOTHING } from "./constants";
import { addToDay, addToHour } from "./periods";
import { orNothing, reprice, sum, valueUsd } from "./prices";
import { wholeTokens } from "./tokens";
import { actionId, routeOf, transactionOf } from "./transactions";

export function handleReservesSet(event: ReservesSet): void {
  const exchange = Exchange.load(EXCHANGE_ID)!;
  const pair = thisPair();
  const base = tokenIn("base");
  const quote = tokenIn("quote");
  const baseReserve = wholeTokens(event.params.baseReserve, base);
  const quoteReserve = wholeTokens(event.params.quoteReserve, quote);
  pair.reserves = [baseReserve, quoteReserve];
  pair.price = baseReserve.equals(NOTHING) ? null : quoteReserve.div(baseReserve);
  // Prices are read from the stored pairs, this one among them.
  pair.save();
  reprice(quote, exchange);
  quote.save();
  reprice(base, exchange);
  base.save();

  const locked = orNothing(sum(valueUsd(base, baseReserve), valueUsd(quote, quoteReserve)));
  exchange.lockedUsd = exchange.lockedUsd.minus(pair.lockedUsd).plus(locked);
  exchange.save();
  pair.lockedUsd = locked;
  pair.save();
}

export function handleShareTransfer(event: Transfer): void {
  const pair = thisPair();
  const shares = event.params.value;
  if (event.params.from == Address.zero()) pair.shares = pair.shares.plus(shares);
  else addShares(pair, event.params.from, shares.neg());
  if (event.params.to == Address.zero()) pair.shares = pair.shares.minus(shares);
  else addShares(pair, event.params.to, shares);
  pair.save();
}

export function handleDeposited(event: Deposited): void {
  const pair = thisPair();
  const transaction = transactionOf(event);
  const mint = new Mint(actionId(event));
  mint.transaction = transaction.id;
  mint.pair = pair.id;
  mint.timestamp = event.block.timestamp;
  mint.valueUsd = valueOfBoth(event.params.baseAmount, event.params.quoteAmount);
  mint.owner = event.params.owner;
  mint.shares = event.params.shares;
  mint.isFirst = pair.shares == event.params.shares;
  mint.save();
  transaction.mints = transaction.mints.concat([mint.id]);
  transaction.save();
}

export function handleWithdrawn(event: Withdrawn): void {
  const transaction = transactionOf(event);
  const burn = new Burn(actionId(event));
  burn.transaction = transaction.id;
  burn.pair = event.address.toHexString();
  burn.timestamp = event.block.timestamp;
  burn.valueUsd = valueOfBoth(event.params.baseAmount, event.params.quoteAmount);
  burn.owner = event.params.owner;
  burn.shares = event.params.shares;
  burn.save();
  transaction.burns = transaction.burns.concat([burn.id]);
  transaction.save();
}

export function handleTraded(event: Traded): void {
  const sellsBase = event.params.sellsBase;
  const sold = tokenIn(sellsBase ? "base" : "quote");
  const bought = tokenIn(sellsBase ? "quote" : "base");
  const pair = thisPair();
  const transaction = transactionOf(event);
  const receipt = event.receipt!;

  const swap = new Swap(actionId(event));
  swap.transaction = transaction.id;
  swap.pair = pair.id;
  swap.timestamp = event.block.timestamp;
  swap.side = sellsBase ? "SELL" : "BUY";
  swap.recipient = event.params.recipient;
  swap.amountIn = wholeTokens(event.params.amountIn, sold);
  swap.amountOut = wholeTokens(event.params.amountOut, bought);
  swap.valueUsd = valueUsd(sold, swap.amountIn);
  swap.gasUsed = receipt.gasUsed;
  swap.hop = transaction.swaps.length + 1;
  swap.route = routeOf(receipt);
  swap.save();
  transaction.swaps = transaction.swaps.concat([swap.id]);
  transaction.save();

  const volumeUsd = orNothing(swap.valueUsd);
  pair.volumeUsd = pair.volumeUsd.plus(volumeUsd);
  pair.save();
  addToHour(pair, volumeUsd, swap.timestamp);
  addVolume(sold, swap.amountIn, swap.timestamp);
  addVolume(bought, swap.amountOut, swap.timestamp);
  const exchange = Exchange.load(EXCHANGE_ID)!;
  exchange.swapCount += 1;
  exchange.volumeUsd = exchange.volumeUsd.plus(volumeUsd);
  exchange.save();
}

function thisPair(): Pair {
  return Pair.load(dataSource.address().toHexString())!;
}

function tokenIn(role: string): Token {
  return Token.load(dataSource.context().getString(role))!;
}

function valueOfBoth(baseAmount: BigInt, quoteAmount: BigInt): BigDecimal | null {
  const base = tokenIn("base");
  const quote = tokenIn("quote");
  return sum(valueUsd(base, wholeTokens(baseAmount, base)), valueUsd(quote, wholeTokens(quoteAmount, quote)));
}

function addVolume(token: Token, amount: BigDecimal, time: BigInt): void {
  token.volume = token.volume.plus(amount);
  token.save();
  addToDay(token, amount, time);
}

function addShares(pair: Pair, owner: Address, change: BigInt): void {
  const id = `${pair.id}/${owner.toHexString()}`;
  const before = Position.load(id);
  const shares = before ? before.shares.plus(change) : change;
  if (shares.isZero()) {
    store.remove("Position", id);
    return;
  }
  const position = new Position(id);
  position.pair = pair.id;
  position.owner = owner;
  position.shares = shares;
  position.save();
}
