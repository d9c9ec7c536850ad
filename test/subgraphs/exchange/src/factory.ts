import { BigDecimal, BigInt, DataSourceContext, dataSource, ethereum } from "@graphprotocol/graph-ts";
import { Factory, PairOpened } from "../generated/Factory/Factory";
import { Checkpoint, Exchange, Pair, Token } from "../generated/schema";
import { Pair as PairTemplate } from "../generated/templates";
import { BASIS_POINT, EXCHANGE_ID, NOTHING } from "./constants";
import { tokenAt } from "./tokens";

export function handleStart(_block: ethereum.Block): void {
  const exchange = new Exchange(EXCHANGE_ID);
  exchange.label = dataSource.context().getString("label");
  exchange.dollar = Factory.bind(dataSource.address()).dollar().toHexString();
  exchange.pairCount = 0;
  exchange.swapCount = 0;
  exchange.volumeUsd = NOTHING;
  exchange.lockedUsd = NOTHING;
  exchange.save();
}

export function handleCheckpoint(block: ethereum.Block): void {
  const exchange = Exchange.load(EXCHANGE_ID)!;
  const checkpoint = new Checkpoint(block.hash);
  checkpoint.number = block.number;
  checkpoint.time = block.timestamp.toI64() * 1_000_000;
  checkpoint.parentHash = block.parentHash;
  checkpoint.gasUsed = block.gasUsed;
  checkpoint.baseFee = block.baseFeePerGas;
  checkpoint.pairCount = exchange.pairCount;
  checkpoint.swapCount = exchange.swapCount;
  checkpoint.lockedUsd = exchange.lockedUsd;
  checkpoint.save();
}

export function handlePairOpened(event: PairOpened): void {
  const exchange = Exchange.load(EXCHANGE_ID)!;
  exchange.pairCount += 1;
  exchange.save();

  const base = tokenAt(event.params.base);
  const quote = tokenAt(event.params.quote);
  const pair = new Pair(event.params.pair.toHexString());
  pair.name = `${base.symbol}/${quote.symbol}`;
  pair.base = base.id;
  pair.quote = quote.id;
  pair.feeRate = BigDecimal.fromString(event.params.feeBps.toString()).times(BASIS_POINT);
  pair.reserves = [NOTHING, NOTHING];
  pair.shares = BigInt.zero();
  pair.lockedUsd = NOTHING;
  pair.volumeUsd = NOTHING;
  pair.openedAt = event.block.timestamp;
  pair.save();
  addPair(base, pair);
  addPair(quote, pair);

  const context = new DataSourceContext();
  context.setString("base", base.id);
  context.setString("quote", quote.id);
  context.setBigDecimal("leastDepthUsd", dataSource.context().getBigDecimal("leastDepthUsd"));
  PairTemplate.createWithContext(event.params.pair, context);
}

function addPair(token: Token, pair: Pair): void {
  const pairs = token.pairs;
  pairs.unshift(pair.id);
  token.pairs = pairs;
  token.save();
}
