import { Address, BigDecimal, BigInt, Bytes, crypto, ethereum, json, yaml } from "@graphprotocol/graph-ts";
import { showJson, showYaml } from "./documents";
import { showAbi, showBytes, showDecimal, showInt, showText } from "./show";
import { abiValue } from "./values";

function integers(x: BigInt, y: BigInt, count: u8): string {
  const parts: string[] = [
    showInt(x.plus(y)),
    showInt(x.minus(y)),
    showInt(x.times(y)),
    showInt(x.bitOr(y)),
    showInt(x.bitAnd(y)),
    showInt(x.leftShift(count)),
    showInt(x.rightShift(count)),
    showInt(x.pow(count % 8)),
    x.plus(y).buffer.byteLength.toString(),
    x.toHex(),
    showDecimal(x.toBigDecimal()),
  ];
  if (!y.isZero()) {
    parts.push(showInt(x.div(y)));
    parts.push(showInt(x.mod(y)));
    parts.push(showDecimal(x.divDecimal(y.toBigDecimal())));
  }
  return parts.join(" ");
}

function decimals(x: BigDecimal, y: BigDecimal): string {
  const parts: string[] = [
    showDecimal(x.plus(y)),
    showDecimal(x.minus(y)),
    showDecimal(x.times(y)),
    x.equals(y) ? "equal" : x.lt(y) ? "less" : "more",
  ];
  if (!y.digits.isZero()) parts.push(showDecimal(x.div(y)));
  parts.push(showDecimal(x.truncate(3)));
  return parts.join(" ");
}

/** Null for an operation that is not one of these. */
export function pure(operation: string, a: Bytes, b: Bytes): string | null {
  if (operation == "integers")
    return integers(BigInt.fromSignedBytes(a), BigInt.fromSignedBytes(b), b.length > 0 ? b[0] : 0);
  if (operation == "bytes") {
    const parts: string[] = [showText(a.toString()), a.toBase58(), crypto.keccak256(a).toHexString()];
    return parts.join(" ");
  }
  if (operation == "json") {
    const result = json.try_fromBytes(a);
    return result.isOk ? showJson(result.value) : result.error ? "error" : "no error";
  }
  if (operation == "yaml") {
    const result = yaml.try_fromBytes(a);
    return result.isOk ? showYaml(result.value) : result.error ? "error" : "no error";
  }
  if (operation == "strictJson") return showJson(json.fromBytes(a));
  if (operation == "strictYaml") return showYaml(yaml.fromBytes(a));
  if (operation == "encode") return showBytes(ethereum.encode(abiValue(json.fromBytes(a))));

  const text = a.toString();
  if (operation == "decimals")
    return decimals(BigDecimal.fromString(text), BigDecimal.fromString(b.toString()));
  if (operation == "integer") return showInt(BigInt.fromString(text));
  if (operation == "decimal") return showDecimal(BigDecimal.fromString(text));
  if (operation == "power") return BigInt.fromString(text).pow(b[0]).length.toString();
  if (operation == "divide") return showInt(BigInt.fromString(text).div(BigInt.fromString(b.toString())));
  if (operation == "divideDecimals")
    return showDecimal(BigDecimal.fromString(text).div(BigDecimal.fromString(b.toString())));
  if (operation == "address") return Address.fromString(text).toHexString();
  if (operation == "i64") return json.toI64(text).toString();
  if (operation == "u64") return json.toU64(text).toString();
  if (operation == "f64") return json.toF64(text).toString();
  if (operation == "jsonInteger") return showInt(json.toBigInt(text));
  if (operation == "half") return text.slice(0, 1);
  if (operation == "decode") {
    const value = ethereum.decode(text, b);
    return value === null ? "null" : showAbi(value) + " " + showBytes(ethereum.encode(value));
  }
  return null;
}
