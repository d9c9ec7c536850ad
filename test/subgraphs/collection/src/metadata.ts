import { BigDecimal, Bytes, JSONValue, JSONValueKind, json, store } from "@graphprotocol/graph-ts";
import { Artwork, Trait } from "../generated/schema";

/** Replaces all that the last metadata said. The caller saves the artwork. */
export function describe(artwork: Artwork, text: string): void {
  removeTraits(artwork);
  artwork.title = null;
  artwork.story = null;
  artwork.edition = null;
  const parsed = json.try_fromBytes(Bytes.fromUTF8(text));
  if (parsed.isError || parsed.value.kind != JSONValueKind.OBJECT) {
    artwork.metadata = "MALFORMED";
    return;
  }
  artwork.metadata = "READ";
  const fields = parsed.value.toObject();
  artwork.title = textOf(fields.get("title"));
  artwork.story = textOf(fields.get("story"));
  const edition = fields.get("edition");
  if (edition && edition.kind == JSONValueKind.NUMBER) artwork.edition = edition.toBigInt();
  const traits = fields.get("traits");
  if (!traits || traits.kind != JSONValueKind.OBJECT) return;
  const entries = traits.toObject().entries;
  for (let index = 0; index < entries.length; index++) {
    saveTrait(artwork, entries[index].key, entries[index].value);
  }
}

export function removeTraits(artwork: Artwork): void {
  const traits = artwork.traits.load();
  for (let index = 0; index < traits.length; index++) store.remove("Trait", traits[index].id);
}

function saveTrait(artwork: Artwork, name: string, value: JSONValue): void {
  const trait = new Trait(artwork.id + ":" + name);
  trait.artwork = artwork.id;
  trait.name = name;
  trait.text = textOf(value);
  if (value.kind == JSONValueKind.NUMBER) trait.measure = BigDecimal.fromString(value.toF64().toString());
  if (value.kind == JSONValueKind.BOOL) trait.flag = value.toBool();
  if (value.kind == JSONValueKind.ARRAY) {
    const items = value.toArray().filter((item) => item.kind == JSONValueKind.STRING);
    trait.text = items.map<string>((item) => item.toString()).join(", ");
  }
  trait.save();
}

function textOf(value: JSONValue | null): string | null {
  return value && value.kind == JSONValueKind.STRING ? value.toString() : null;
}
