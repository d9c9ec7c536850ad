import { Address, BigInt, Bytes } from "@graphprotocol/graph-ts";
import { GatewaySettings } from "../generated/GatewaySettings/GatewaySettings";
import { Note } from "../shared/memo";

const WHOLE_BPS = 10000;

/** A fee rate as a contract states it, in parts of its own denominator. */
export class Rate {
  constructor(
    private parts: BigInt,
    private denominator: BigInt,
  ) {}

  get bpsRoundedDown(): BigInt {
    return this.parts.times(BigInt.fromI32(WHOLE_BPS)).div(this.denominator);
  }

  /** 1e18 is 100%. */
  get exact(): BigInt {
    return this.parts.times(BigInt.fromI64(1000000000000000000)).div(this.denominator);
  }
}

export function basisPoints(): BigInt {
  return BigInt.fromI32(WHOLE_BPS);
}

/** The settings' MAX_BPS, asked once. Where it cannot be read, rates are taken as the design's examples give them. */
export function readDenominator(settings: Bytes): BigInt {
  const note = new Note("denominator", settings);
  const known = note.read();
  if (known.length > 0) return BigInt.fromString(known[0]);
  const result = GatewaySettings.bind(Address.fromBytes(settings)).try_MAX_BPS();
  if (result.reverted || result.value.isZero()) return basisPoints();
  note.write([result.value.toString()]);
  return result.value;
}
