import {
  BigDecimal,
  BigInt,
  Bytes,
  Entity,
  ethereum,
  JSONValue,
  json,
  Value,
  ValueKind,
} from "@graphprotocol/graph-ts";

// Tests write a value as JSON: the number of its kind, then its content.

function storeValue(pair: JSONValue): Value {
  const kind = pair.toArray()[0].toI64() as i32;
  const content = pair.toArray()[1];
  if (kind == ValueKind.NULL) return Value.fromNull();
  if (kind == ValueKind.STRING) return Value.fromString(content.toString());
  if (kind == ValueKind.INT) return Value.fromI32(content.toI64() as i32);
  if (kind == ValueKind.BOOL) return Value.fromBoolean(content.toBool());
  if (kind == ValueKind.BYTES) return Value.fromBytes(Bytes.fromHexString(content.toString()));
  if (kind == ValueKind.BIGINT) return Value.fromBigInt(BigInt.fromString(content.toString()));
  if (kind == ValueKind.BIGDECIMAL) return Value.fromBigDecimal(BigDecimal.fromString(content.toString()));
  if (kind == ValueKind.INT8) return Value.fromI64(json.toI64(content.toString()));
  if (kind == ValueKind.TIMESTAMP) return Value.fromTimestamp(json.toI64(content.toString()));
  const items = content.toArray();
  const values: Value[] = [];
  for (let i = 0; i < items.length; i++) values.push(storeValue(items[i]));
  return Value.fromArray(values);
}

export function entityFrom(text: Bytes): Entity {
  const entity = new Entity();
  const entries = json.fromBytes(text).toObject().entries;
  for (let i = 0; i < entries.length; i++) entity.set(entries[i].key, storeValue(entries[i].value));
  return entity;
}

export function abiValue(pair: JSONValue): ethereum.Value {
  const kind = pair.toArray()[0].toI64() as i32;
  const content = pair.toArray()[1];
  let data: u32 = 0;
  if (kind <= ethereum.ValueKind.BYTES) data = changetype<u32>(Bytes.fromHexString(content.toString()));
  else if (kind <= ethereum.ValueKind.UINT) data = changetype<u32>(BigInt.fromString(content.toString()));
  else if (kind == ethereum.ValueKind.BOOL) data = content.toBool() ? 1 : 0;
  else if (kind == ethereum.ValueKind.STRING) data = changetype<u32>(content.toString());
  else data = changetype<u32>(abiValues(content));
  return new ethereum.Value(kind, data as u64);
}

export function abiValues(list: JSONValue): Array<ethereum.Value> {
  const items = list.toArray();
  const values: ethereum.Value[] = [];
  for (let i = 0; i < items.length; i++) values.push(abiValue(items[i]));
  return values;
}
