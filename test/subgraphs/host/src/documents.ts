import { JSONValue, JSONValueKind, YAMLValue } from "@graphprotocol/graph-ts";
import { showText } from "./show";

export function showJson(value: JSONValue): string {
  const parts: string[] = [];
  if (value.kind == JSONValueKind.NULL) return "null";
  if (value.kind == JSONValueKind.BOOL) return value.toBool() ? "true" : "false";
  if (value.kind == JSONValueKind.NUMBER) return changetype<string>(value.data as u32);
  if (value.kind == JSONValueKind.STRING) return showText(value.toString());
  if (value.kind == JSONValueKind.ARRAY) {
    const items = value.toArray();
    for (let i = 0; i < items.length; i++) parts.push(showJson(items[i]));
    return "[" + parts.join(",") + "]";
  }
  const entries = value.toObject().entries;
  for (let i = 0; i < entries.length; i++)
    parts.push(showText(entries[i].key) + ":" + showJson(entries[i].value));
  return "{" + parts.join(",") + "}";
}

export function showYaml(value: YAMLValue): string {
  const parts: string[] = [];
  if (value.isNull()) return "null";
  if (value.isBool()) return value.toBool() ? "true" : "false";
  if (value.isNumber()) return value.toNumber();
  if (value.isString()) return showText(value.toString());
  if (value.isTagged()) return value.toTagged().tag + " " + showYaml(value.toTagged().value);
  if (value.isArray()) {
    const items = value.toArray();
    for (let i = 0; i < items.length; i++) parts.push(showYaml(items[i]));
    return "[" + parts.join(",") + "]";
  }
  const entries = value.toObject().entries;
  for (let i = 0; i < entries.length; i++)
    parts.push(showYaml(entries[i].key) + ":" + showYaml(entries[i].value));
  return "{" + parts.join(",") + "}";
}
