import {
  BigDecimal,
  BigInt,
  Bytes,
  Entity,
  ethereum,
  store,
  Value,
  ValueKind,
} from "@graphprotocol/graph-ts";

export function record(id: Bytes, operation: string, output: string): void {
  const outcome = new Entity();
  outcome.setString("operation", operation);
  outcome.setString("output", output);
  store.set("Outcome", id.toHexString(), outcome);
}

export function idOf(event: ethereum.Event): Bytes {
  return event.transaction.hash.concatI32(event.logIndex.toI32());
}

/** In ASCII, so that nothing is lost on the way to the store. */
export function showText(text: string): string {
  const parts: string[] = [];
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    parts.push(code >= 32 && code < 127 ? text.charAt(i) : "<" + code.toString() + ">");
  }
  return "'" + parts.join("") + "'";
}

export function showBytes(bytes: Bytes | null): string {
  return bytes === null ? "null" : bytes.toHexString();
}

/** With its bytes, which mappings can see. */
export function showInt(value: BigInt | null): string {
  return value === null ? "null" : value.toString() + "/" + changetype<Bytes>(value).toHexString();
}

export function showDecimal(value: BigDecimal): string {
  return value.toString() + "/" + value.digits.toString() + "e" + value.exp.toString();
}

export function showAbi(value: ethereum.Value): string {
  const kind = value.kind as i32;
  const data = value.data as u32;
  const prefix = kind.toString() + ":";
  if (kind <= ethereum.ValueKind.BYTES) return prefix + showBytes(changetype<Bytes>(data));
  if (kind <= ethereum.ValueKind.UINT) return prefix + showInt(changetype<BigInt>(data));
  if (kind == ethereum.ValueKind.BOOL) return prefix + value.data.toString();
  if (kind == ethereum.ValueKind.STRING) return prefix + showText(changetype<string>(data));
  return prefix + showAbis(changetype<Array<ethereum.Value>>(data));
}

export function showAbis(values: Array<ethereum.Value>): string {
  const parts: string[] = [];
  for (let i = 0; i < values.length; i++) parts.push(showAbi(values[i]));
  return "[" + parts.join(",") + "]";
}

function showValue(value: Value): string {
  const prefix = (value.kind as i32).toString() + ":";
  if (value.kind == ValueKind.STRING) return prefix + showText(value.toString());
  if (value.kind == ValueKind.BYTES) return prefix + showBytes(value.toBytes());
  if (value.kind == ValueKind.BIGINT) return prefix + showInt(value.toBigInt());
  if (value.kind == ValueKind.BIGDECIMAL) return prefix + showDecimal(value.toBigDecimal());
  if (value.kind != ValueKind.ARRAY) return prefix + (value.data as i64).toString();
  const items = value.toArray();
  const parts: string[] = [];
  for (let i = 0; i < items.length; i++) parts.push(showValue(items[i]));
  return "[" + parts.join(",") + "]";
}

/** Without its nulls, which generated getters cannot tell from absent fields. */
export function showEntity(entity: Entity | null): string {
  if (entity === null) return "null";
  const parts: string[] = [];
  for (let i = 0; i < entity.entries.length; i++) {
    const entry = entity.entries[i];
    if (entry.value.kind != ValueKind.NULL) parts.push(entry.key + "=" + showValue(entry.value));
  }
  return "{" + parts.join(" ") + "}";
}
