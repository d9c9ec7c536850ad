import { concat, numberToHex } from "viem";
import type { Hex } from "../../../engine/chain/types.ts";
import { CURRENT } from "../../shared/tables/typed-reader.ts";

export const GATEWAY_ROWS = { ...CURRENT, protocol: "GATEWAY" };

export function listingRowId(service: Hex, listingId: bigint): Hex {
  return concat([service.toLowerCase() as Hex, numberToHex(listingId, { size: 32 })]);
}
