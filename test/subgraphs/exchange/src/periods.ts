import { BigDecimal, BigInt } from "@graphprotocol/graph-ts";
import { Pair, PairHour, Token, TokenDay } from "../generated/schema";
import { DAY, HOUR, NOTHING } from "./constants";

export function addToDay(token: Token, volume: BigDecimal, time: BigInt): void {
  const start = time.toI32() - (time.toI32() % DAY);
  const id = `${token.id}@${start}`;
  let day = TokenDay.load(id);
  if (!day) {
    day = new TokenDay(id);
    day.token = token.id;
    day.start = start;
    day.volume = NOTHING;
    day.swapCount = 0;
  }
  day.volume = day.volume.plus(volume);
  day.swapCount += 1;
  day.closeUsd = token.priceUsd;
  day.save();
}

export function addToHour(pair: Pair, volumeUsd: BigDecimal, time: BigInt): void {
  const price = pair.price!;
  const start = time.toI32() - (time.toI32() % HOUR);
  const id = `${pair.id}@${start}`;
  let hour = PairHour.load(id);
  if (!hour) {
    hour = new PairHour(id);
    hour.pair = pair.id;
    hour.start = start;
    hour.open = price;
    hour.high = price;
    hour.low = price;
    hour.volumeUsd = NOTHING;
  }
  if (price.gt(hour.high)) hour.high = price;
  if (price.lt(hour.low)) hour.low = price;
  hour.close = price;
  hour.volumeUsd = hour.volumeUsd.plus(volumeUsd);
  hour.save();
}
