import { Address, BigInt, Bytes, ethereum } from "@graphprotocol/graph-ts";
import { Token } from "../generated/schema";
import { isPrecompile } from "./precompiles";

const SYMBOL_LENGTH = 128;
const SECONDS_BETWEEN_READS = 30 * 86400;

/**
 * Records the token if it is new, and returns its id. The zero address is the native coin. One that has said nothing
 * is asked again, or a stranger could blank a token by naming its address before it is deployed.
 */
export function ensureToken(address: Bytes): Bytes {
  const known = Token.load(address);
  if (known == null) describe(new Token(address)).save();
  else if (known.symbol === null && known.decimals == 0) describe(known).save();
  return address;
}

/**
 * As `ensureToken`, when money moves. A token may be named before it is deployed or initialized, so it is read
 * again at its first payment, at each one while it looks unfinished, and otherwise once in 30 days.
 */
export function ensurePaidToken(address: Bytes, time: BigInt): Bytes {
  const known = Token.load(address);
  if (known != null && !isDue(known, time)) return address;
  const token = describe(known == null ? new Token(address) : known);
  token.readAt = time;
  token.save();
  return address;
}

function isDue(token: Token, time: BigInt): boolean {
  const readAt = token.readAt;
  if (readAt === null) return true;
  // The getter gives 0 for null decimals too.
  const unfinished = token.symbol === null || token.decimals == 0;
  return time.toI64() - readAt.toI64() >= (unfinished ? 1 : SECONDS_BETWEEN_READS);
}

/** What the token no longer answers stays as it was: the amounts already paid in it mean the same. */
function describe(token: Token): Token {
  if (token.id.equals(Address.zero())) {
    token.symbol = "NATIVE";
    token.decimals = 18;
    return token;
  }
  if (isPrecompile(token.id)) return token;
  const symbol = readSymbol(token.id);
  if (symbol !== null) token.symbol = symbol.length <= SYMBOL_LENGTH ? symbol : null;
  const decimals = read("TokenMetadata", token.id, "decimals", "uint256");
  if (decimals !== null && decimals.toBigInt().le(BigInt.fromI32(u8.MAX_VALUE))) {
    token.decimals = decimals.toBigInt().toI32();
  }
  return token;
}

function readSymbol(address: Bytes): string | null {
  const text = read("TokenMetadata", address, "symbol", "string");
  if (text !== null) return text.toString();
  const padded = read("TokenBytes32Symbol", address, "symbol", "bytes32");
  if (padded === null) return null;
  const symbol = padded.toBytes().toString();
  return symbol.length > 0 ? symbol : null;
}

// Called by name, because graph-cli generates a separate binding class for every data source.
function read(abi: string, address: Bytes, name: string, returns: string): ethereum.Value | null {
  const call = new ethereum.SmartContractCall(
    abi,
    Address.fromBytes(address),
    name,
    `${name}():(${returns})`,
    [],
  );
  const values = ethereum.call(call);
  return values === null ? null : values[0];
}
