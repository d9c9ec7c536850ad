import { readFileSync } from "node:fs";
import { type FieldDefinitionNode, Kind, type ObjectTypeDefinitionNode, parse, type TypeNode } from "graphql";
import { packagePath } from "../../paths.ts";

const SCALARS = ["Bytes", "String", "BigInt", "Int", "Boolean"] as const;

/** How a value is stored. A reference is the `Bytes` of its target's id; an enum is a `String`. */
export type Scalar = (typeof SCALARS)[number];

export interface StoredField {
  name: string;
  description: string;
  column: string;
  scalar: Scalar;
  required: boolean;
  /** The entity that it points to. */
  reference?: string;
  enumName?: string;
}

/** A `@derivedFrom` field: the rows of `entity` whose `field` points here. */
export interface DerivedField {
  name: string;
  description: string;
  entity: string;
  field: string;
  list: boolean;
}

export interface EntityType {
  name: string;
  description: string;
  table: string;
  /** An immutable entity has one version, so its table has `block_from` and no `block_to`. */
  immutable: boolean;
  /** In schema order; the first is `id`. */
  fields: StoredField[];
  derived: DerivedField[];
}

export interface EnumType {
  name: string;
  description: string;
  values: string[];
}

export interface EntityModel {
  entities: ReadonlyMap<string, EntityType>;
  enums: ReadonlyMap<string, EnumType>;
}

let shipped: EntityModel | undefined;

/** The model of the package's own `schema.graphql`. */
export function entityModel(): EntityModel {
  shipped ??= parseEntityModel(readFileSync(packagePath("schema.graphql"), "utf8"));
  return shipped;
}

function parseEntityModel(schema: string): EntityModel {
  const enums = new Map<string, EnumType>();
  const objects: ObjectTypeDefinitionNode[] = [];
  for (const node of parse(schema, { noLocation: true }).definitions) {
    if (node.kind === Kind.OBJECT_TYPE_DEFINITION) objects.push(node);
    if (node.kind === Kind.ENUM_TYPE_DEFINITION) {
      const values = (node.values ?? []).map((value) => value.name.value);
      enums.set(node.name.value, { ...named(node), values });
    }
  }
  const entityNames = new Set(objects.map((node) => node.name.value));
  const entities = new Map(objects.map((node) => [node.name.value, toEntity(node, entityNames, enums)]));
  return { entities, enums };
}

function toEntity(
  node: ObjectTypeDefinitionNode,
  entityNames: ReadonlySet<string>,
  enums: ReadonlyMap<string, EnumType>,
): EntityType {
  const entity: EntityType = {
    ...named(node),
    table: snakeCase(node.name.value),
    immutable: directiveArgument(node, "entity") === true,
    fields: [],
    derived: [],
  };
  for (const field of node.fields ?? []) {
    const { name: type, list } = unwrap(field.type);
    const derivedFrom = directiveArgument(field, "derivedFrom");
    if (typeof derivedFrom === "string") {
      entity.derived.push({ ...named(field), entity: type, field: derivedFrom, list });
      continue;
    }
    const scalar = SCALARS.find((name) => name === type);
    const stored = {
      ...named(field),
      column: snakeCase(field.name.value),
      required: field.type.kind === Kind.NON_NULL_TYPE,
    };
    if (list) throw new Error(`${entity.name}.${stored.name}: lists must be @derivedFrom`);
    if (scalar) entity.fields.push({ ...stored, scalar });
    else if (enums.has(type)) entity.fields.push({ ...stored, scalar: "String", enumName: type });
    else if (entityNames.has(type)) entity.fields.push({ ...stored, scalar: "Bytes", reference: type });
    else throw new Error(`${entity.name}.${stored.name}: Tollgraph does not store the type ${type}`);
  }
  const [id] = entity.fields;
  if (id?.name !== "id" || id.scalar !== "Bytes")
    throw new Error(`${entity.name} must begin with id: Bytes!`);
  return entity;
}

function named(node: { name: { value: string }; description?: { value: string } }): {
  name: string;
  description: string;
} {
  return { name: node.name.value, description: node.description?.value ?? "" };
}

function directiveArgument(node: ObjectTypeDefinitionNode | FieldDefinitionNode, directive: string): unknown {
  const value = node.directives?.find(({ name }) => name.value === directive)?.arguments?.[0]?.value;
  return value && "value" in value ? value.value : undefined;
}

function unwrap(type: TypeNode): { name: string; list: boolean } {
  if (type.kind === Kind.NAMED_TYPE) return { name: type.name.value, list: false };
  const inner = unwrap(type.type);
  return { name: inner.name, list: inner.list || type.kind === Kind.LIST_TYPE };
}

function snakeCase(name: string): string {
  return name.replace(/([a-z0-9])([A-Z])/g, "$1_$2").toLowerCase();
}
