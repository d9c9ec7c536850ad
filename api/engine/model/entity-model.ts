/** How a value is stored. `ID` and enums are a `String`; a reference is its target's id. */
export type Scalar = "Bytes" | "String" | "BigInt" | "BigDecimal" | "Int" | "Int8" | "Timestamp" | "Boolean";

export interface StoredField {
  name: string;
  description: string;
  column: string;
  /** The type that the schema names, without brackets: a scalar, `ID`, an enum, an entity or an interface. */
  typeName: string;
  scalar: Scalar;
  required: boolean;
  list: boolean;
  /** Whether a list's items may be null. */
  nullableItems: boolean;
  /** The entity or interface that it points to. */
  reference?: EntityType;
  enumName?: string;
}

/** A `@derivedFrom` field: the rows of `entity` whose `field` points here. */
export interface DerivedField {
  name: string;
  description: string;
  entity: EntityType;
  field: string;
  required: boolean;
  list: boolean;
  nullableItems: boolean;
}

/** An entity, or an interface of entities. */
export interface EntityType {
  name: string;
  description: string;
  /** An interface has no table of that name. */
  table: string;
  /** An immutable entity has one version, so its table has `block_from` and no `block_to`. */
  immutable: boolean;
  /** `id`, then the others in schema order. */
  fields: [StoredField, ...StoredField[]];
  derived: DerivedField[];
  interfaces: EntityType[];
  /** Present for an interface. */
  implementers?: EntityType[];
}

export interface EnumType {
  name: string;
  description: string;
  values: string[];
}

/** Postgres's text search configurations, by graph-node's codes. */
export const SEARCH_LANGUAGES = {
  simple: "simple",
  da: "danish",
  nl: "dutch",
  en: "english",
  fi: "finnish",
  fr: "french",
  de: "german",
  hu: "hungarian",
  it: "italian",
  no: "norwegian",
  pt: "portuguese",
  ro: "romanian",
  ru: "russian",
  es: "spanish",
  sv: "swedish",
  tr: "turkish",
};

/** A `@fulltext` directive. */
export interface TextSearch {
  name: string;
  language: keyof typeof SEARCH_LANGUAGES;
  algorithm: "rank" | "proximityRank";
  entity: EntityType;
  fields: StoredField[];
}

export interface EntityModel {
  entities: ReadonlyMap<string, EntityType>;
  interfaces: ReadonlyMap<string, EntityType>;
  enums: ReadonlyMap<string, EnumType>;
  searches: readonly TextSearch[];
}

/** The entities whose rows a type stands for. */
export function entitiesOf(type: EntityType): EntityType[] {
  return type.implementers ?? [type];
}

/** The entities, then the interfaces. */
export function typesOf({ entities, interfaces }: EntityModel): EntityType[] {
  return [...entities.values(), ...interfaces.values()];
}

export function entityNamed(model: EntityModel, name: string): EntityType {
  const entity = model.entities.get(name);
  if (!entity) throw new Error(`No entity is named ${name}`);
  return entity;
}

export function fieldNamed(entity: EntityType, name: string): StoredField {
  const field = entity.fields.find((candidate) => candidate.name === name);
  if (!field) throw new Error(`${entity.name} stores no field named ${name}`);
  return field;
}
