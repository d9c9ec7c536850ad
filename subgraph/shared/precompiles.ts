import { Bytes } from "@graphprotocol/graph-ts";

/**
 * Whether the address is below 0x200, where chains keep their precompiles. Never call one that a stranger names:
 * each node words its failure differently, and graph-node retries for ever what it does not know for a revert.
 */
export function isPrecompile(address: Bytes): boolean {
  for (let i = 0; i < 18; i++) if (address[i] != 0) return false;
  return address[18] < 2;
}
