import { type EntityModel, entitiesOf, fieldNamed } from "../../model/entity-model.ts";
import type { Row } from "../../model/row.ts";
import { EntityCodec } from "../entity-codec.ts";
import type { Heap, Pointer } from "../heap.ts";
import { compareText } from "../parsing.ts";
import { Cost } from "../work.ts";
import type { AutoIds } from "./auto-ids.ts";
import type { HostFunctions } from "./types.ts";

/** One module's codecs. Make it before the module starts. */
export class Entities {
  readonly autoIds: AutoIds;
  readonly #heap: Heap;
  readonly #byName = new Map<string, EntityCodec>();
  readonly #byLiteral = new Map<Pointer, EntityCodec>();

  constructor(heap: Heap, model: EntityModel, apiVersion: number, autoIds: AutoIds) {
    this.autoIds = autoIds;
    this.#heap = heap;
    const literals = heap.findLiterals();
    for (const [name, type] of model.entities) {
      const codec = new EntityCodec(heap, type, model, apiVersion, literals);
      const literal = literals.get(name);
      this.#byName.set(name, codec);
      if (literal) this.#byLiteral.set(literal, codec);
    }
  }

  codec(name: Pointer): EntityCodec {
    return this.#byLiteral.get(name) ?? this.named(this.#heap.readString(name));
  }

  named(name: string): EntityCodec {
    const codec = this.#byName.get(name);
    if (!codec) throw new Error(`schema.graphql has no entity ${name}`);
    return codec;
  }
}

function compareIds([left]: Row, [right]: Row): number {
  if (typeof left === "string") return compareText(left, right as string);
  return Number((left as bigint) - (right as bigint));
}

export const STORE_FUNCTIONS: HostFunctions = {
  "store.get"({ heap, host, entities }, type, id) {
    const codec = entities.codec(type);
    const row = host.load(codec.type, codec.parseId(heap.readString(id)));
    return row ? codec.write(row) : 0;
  },
  "store.get_in_block"({ heap, host, entities }, type, id) {
    const codec = entities.codec(type);
    const row = host.loadInBlock(codec.type, codec.parseId(heap.readString(id)));
    return row ? codec.write(row) : 0;
  },
  "store.loadRelated"({ heap, host, entities }, type, id, field) {
    const parent = entities.codec(type);
    const [parentId, name] = [parent.parseId(heap.readString(id)), heap.readString(field)];
    const derived = parent.type.derived.find((candidate) => candidate.name === name);
    if (!derived) throw new Error(`${parent.type.name} has no derived field ${name}`);
    const children = entitiesOf(derived.entity).flatMap((child) => {
      const rows = host.loadRelated(child, fieldNamed(child, derived.field), parentId);
      heap.work.spend(Cost.slowCall + rows.length * Cost.valueRead);
      const codec = entities.named(child.name);
      return rows.toSorted(compareIds).map((row) => codec.write(row));
    });
    return heap.newArray(heap.classes.ArrayTypedMapEntryStringStoreValue, children);
  },
  "store.set"({ heap, host, entities }, type, idText, entity) {
    heap.work.spend(Cost.save);
    const codec = entities.codec(type);
    const text = heap.readString(idText);
    const isGenerated = text === "auto";
    const id = isGenerated ? entities.autoIds.next(codec.type) : codec.parseId(text);
    host.save(codec.type, codec.read(entity, id, host.previous(codec.type, id), isGenerated));
  },
  "store.remove"({ heap, host, entities }, type, id) {
    heap.work.spend(Cost.save);
    const codec = entities.codec(type);
    host.remove(codec.type, codec.parseId(heap.readString(id)));
  },
};
