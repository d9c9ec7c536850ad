import { Address, BigInt, Bytes, ethereum } from "@graphprotocol/graph-ts";
import { Token } from "../generated/schema";

/** Records the token if it is new, and returns its id. The zero address is the native coin. */
export function ensureToken(address: Bytes): Bytes {
  if (Token.load(address) != null) return address;
  const token = new Token(address);
  if (address.equals(Address.zero())) {
    token.symbol = "NATIVE";
    token.decimals = 18;
  } else {
    token.symbol = readSymbol(address);
    const decimals = read("TokenMetadata", address, "decimals", "uint256");
    if (decimals !== null && decimals.toBigInt().le(BigInt.fromI32(u8.MAX_VALUE))) {
      token.decimals = decimals.toBigInt().toI32();
    }
  }
  token.save();
  return address;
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
