import { Address, BigDecimal, BigInt, log } from "@graphprotocol/graph-ts";
import { Metadata } from "../generated/Factory/Metadata";
import { TerseMetadata } from "../generated/Factory/TerseMetadata";
import { Token } from "../generated/schema";
import { NOTHING, TEN } from "./constants";

const USUAL_DECIMALS = 18;

export function tokenAt(address: Address): Token {
  const known = Token.load(address.toHexString());
  if (known) return known;
  const contract = Metadata.bind(address);
  const name = contract.try_name();
  const decimals = contract.try_decimals();
  const token = new Token(address.toHexString());
  token.symbol = symbolOf(address);
  token.name = name.reverted ? null : name.value;
  token.decimals = decimals.reverted ? USUAL_DECIMALS : decimals.value;
  token.volume = NOTHING;
  token.pairs = [];
  return token;
}

function symbolOf(address: Address): string {
  const text = Metadata.bind(address).try_symbol();
  if (!text.reverted) return text.value;
  const word = TerseMetadata.bind(address).try_symbol();
  if (!word.reverted) return word.value.toString();
  log.info("{} has no symbol", [address.toHexString()]);
  return "?";
}

export function wholeTokens(amount: BigInt, token: Token): BigDecimal {
  return amount.toBigDecimal().div(TEN.pow(token.decimals as u8).toBigDecimal());
}
