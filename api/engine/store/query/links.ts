import { type EntityType, fieldNamed, type StoredField } from "../../model/entity-model.ts";

/** Pairs a row with those whose `childField` equals its `parentField`. Either may be a list that holds the other. */
export interface Join {
  parentField: StoredField;
  childField: StoredField;
  derived: boolean;
}

/** A field that leads to other entities. */
export interface Link extends Join {
  name: string;
  description: string;
  owner: EntityType;
  target: EntityType;
  list: boolean;
  required: boolean;
  /** For an interface whose entities do not all join in one way. These then stand in for the link's own join. */
  cases?: (Join & { entity: EntityType })[];
}

/** Remembers what `build` gives for each entity type. */
export function perEntity<Value>(build: (entity: EntityType) => Value): (entity: EntityType) => Value {
  const built = new WeakMap<EntityType, Value>();
  return (entity) => {
    if (!built.has(entity)) built.set(entity, build(entity));
    return built.get(entity) as Value;
  };
}

/** An entity's references and derived fields, by name. */
export const linksOf = perEntity((owner): ReadonlyMap<string, Link> => {
  const links: Link[] = [];
  for (const parentField of owner.fields) {
    const { name, description, reference: target, list, required } = parentField;
    if (!target) continue;
    const join = { parentField, childField: target.fields[0], derived: false };
    links.push({ name, description, owner, target, list, required, ...join });
  }
  for (const { name, description, entity: target, field, list, required } of owner.derived) {
    const childField = owner.implementers ? target.fields[0] : fieldNamed(target, field);
    const join = { parentField: owner.fields[0], childField, derived: true };
    links.push({ name, description, owner, target, list, required, ...join });
  }
  return new Map(links.map((link) => [link.name, asImplemented(link)]));
});

/** Whatever an interface says, each of its entities may store a field or derive it, and from a field of its choice. */
function asImplemented(link: Link): Link {
  const { name, owner } = link;
  const cases = (owner.implementers ?? []).map((entity) => {
    const { parentField, childField, derived } = linksOf(entity).get(name) as Link;
    const shared = derived ? owner.fields[0] : link.derived ? undefined : link.parentField;
    return {
      entity,
      childField,
      derived,
      parentField: shared ?? { ...parentField, column: spareColumn(link) },
    };
  });
  const [first] = cases;
  if (!first) return link;
  const { parentField, childField, derived } = first;
  const isUniform = cases.every((other) => other.childField === childField && other.derived === derived);
  return isUniform ? { ...link, parentField, childField, derived } : { ...link, derived: true, cases };
}

/** For a field that an interface derives and an entity stores. No field's own column begins with this sign. */
function spareColumn({ owner, name }: Link): string {
  return `$${owner.derived.findIndex((field) => field.name === name)}`;
}
