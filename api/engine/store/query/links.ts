import { type EntityType, fieldNamed, type StoredField } from "../../model/entity-model.ts";

/** A field that leads to other entities: those whose `childField` equals the parent's `parentField`. */
export interface Link {
  name: string;
  description: string;
  target: EntityType;
  parentField: StoredField;
  childField: StoredField;
  derived: boolean;
  list: boolean;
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
export const linksOf = perEntity((entity): ReadonlyMap<string, Link> => {
  const links = new Map<string, Link>();
  for (const parentField of entity.fields) {
    if (!parentField.reference) continue;
    const { name, description } = parentField;
    const target = parentField.reference;
    const childField = fieldNamed(target, "id");
    links.set(name, { name, description, target, parentField, childField, derived: false, list: false });
  }
  const parentField = fieldNamed(entity, "id");
  for (const { name, description, list, ...from } of entity.derived) {
    const target = from.entity;
    const childField = fieldNamed(target, from.field);
    links.set(name, { name, description, target, parentField, childField, derived: true, list });
  }
  return links;
});
