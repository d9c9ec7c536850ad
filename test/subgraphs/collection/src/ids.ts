import { Address, BigInt } from "@graphprotocol/graph-ts";

export function artworkId(collection: Address, number: BigInt): string {
  return collection.toHex() + ":" + number.toString();
}
