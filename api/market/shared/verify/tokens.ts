import { erc20Abi, erc20Abi_bytes32, hexToBytes, parseAbi, zeroAddress } from "viem";
import type { Hex } from "../../../engine/chain/types.ts";
import { toHex } from "../../../engine/store/database.ts";
import { CURRENT } from "../tables/typed-reader.ts";
import { type Audit, type Check, optional, orUnchecked } from "./audit.ts";
import { type Pair, Unchecked } from "./figures.ts";
import { asStored } from "./text.ts";

const WIDE_DECIMALS = parseAbi(["function decimals() view returns (uint256)"]);
const MOST_DECIMALS = 255n;
const SYMBOL_LENGTH = 128;
/** Below it are the native coin and the precompiles, which the mappings never ask. */
const PRECOMPILES_END = 0x200n;

const NOT_PAID_YET = new Unchecked(
  "it differs, but no money has moved in the token; it is read again when some does",
);
const NO_LONGER_SAID = new Unchecked("the token no longer says");
const SURPLUS = new Unchecked(
  "the contract holds all that is shown and more, which a plain transfer to it or a missing row would explain",
);

export const checkTokens: Check = async (audit) => {
  const tokens = await audit.tables.token.findMany({ where: CURRENT });
  const contracts = tokens.filter(({ id }) => BigInt(toHex(id)) >= PRECOMPILES_END);
  await audit.compare("Token", contracts, async ({ id, symbol, decimals, readAt }) => {
    const pair = <Value extends string | number>(indexed: Value | null, said: Value | null): Pair => {
      if (indexed === said) return [indexed, said];
      if (said === null) return [indexed, readAt === null ? NOT_PAID_YET : NO_LONGER_SAID];
      return [indexed, readAt === null && wasUnfinished(symbol, decimals) ? NOT_PAID_YET : said];
    };
    return {
      symbol: pair(symbol, await readSymbol(audit, id)),
      decimals: pair(decimals, await readDecimals(audit, id)),
    };
  });
};

function wasUnfinished(symbol: string | null, decimals: number | null): boolean {
  return !symbol || !decimals;
}

async function readSymbol(audit: Audit, token: Uint8Array): Promise<string | null> {
  const text = await optional(audit.read(token, erc20Abi, "symbol"));
  if (text !== undefined) return text.length > SYMBOL_LENGTH ? null : asStored(text) || null;
  const padded = await optional(audit.read(token, erc20Abi_bytes32, "symbol"));
  return (padded && asStored(new TextDecoder().decode(hexToBytes(padded)))) || null;
}

async function readDecimals(audit: Audit, token: Uint8Array): Promise<number | null> {
  const decimals = await optional(audit.read(token, WIDE_DECIMALS, "decimals"));
  return decimals === undefined || decimals > MOST_DECIMALS ? null : Number(decimals);
}

/** Holds what the index shows a contract to keep for others against what it really has. Anyone can send it more. */
export async function tokensHeld(
  audit: Audit,
  holder: Hex | Uint8Array,
  token: Uint8Array,
  shown: bigint,
): Promise<Pair> {
  const address = typeof holder === "string" ? holder : toHex(holder);
  const held =
    toHex(token) === zeroAddress
      ? await audit.coinBalance(address)
      : await orUnchecked(audit.read(token, erc20Abi, "balanceOf", [address]));
  return [shown, typeof held === "bigint" && held > shown ? SURPLUS : held];
}
