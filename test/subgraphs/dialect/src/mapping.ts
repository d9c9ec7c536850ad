import { BigDecimal, BigInt, Bytes, Entity, store, Value } from "@graphprotocol/graph-ts";
import { Removed, Saved } from "../generated/Ledger/Ledger";

/** Each field is `name;scalar;shape;value;value…`, and `|` parts them. The shape is `null`, `one` or `list`. */
export function handleSaved(event: Saved): void {
  const entity = new Entity();
  const fields = event.params.fields.split("|");
  for (let index = 0; index < fields.length; index++) {
    const parts = fields[index].split(";");
    const values: Value[] = [];
    for (let item = 3; item < parts.length; item++) values.push(parseValue(parts[1], parts[item]));
    if (parts[2] == "null") entity.unset(parts[0]);
    else entity.set(parts[0], parts[2] == "list" ? Value.fromArray(values) : values[0]);
  }
  store.set(event.params.entity, event.params.id, entity);
}

export function handleRemoved(event: Removed): void {
  store.remove(event.params.entity, event.params.id);
}

function parseValue(scalar: string, text: string): Value {
  if (scalar == "Bytes") return Value.fromBytes(Bytes.fromHexString(text));
  if (scalar == "BigInt") return Value.fromBigInt(BigInt.fromString(text));
  if (scalar == "BigDecimal") return Value.fromBigDecimal(BigDecimal.fromString(text));
  if (scalar == "Int") return Value.fromI32(I32.parseInt(text));
  if (scalar == "Int8") return Value.fromI64(I64.parseInt(text));
  if (scalar == "Timestamp") return Value.fromTimestamp(I64.parseInt(text));
  if (scalar == "Boolean") return Value.fromBoolean(text == "true");
  return Value.fromString(text);
}
