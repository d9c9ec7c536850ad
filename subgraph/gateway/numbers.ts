import { BigInt } from "@graphprotocol/graph-ts";

/** Anyone can add a service, and it can emit any value. `toI32` would abort on a large one; this gives -1. */
export function smallNumber(value: BigInt): i32 {
  return value.le(BigInt.fromI32(i32.MAX_VALUE)) ? value.toI32() : -1;
}
