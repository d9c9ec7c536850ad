import {
  type ConstDirectiveNode,
  type DefinitionNode,
  type FieldDefinitionNode,
  GraphQLError,
  type InterfaceTypeDefinitionNode,
  isTypeExtensionNode,
  Kind,
  type ObjectTypeDefinitionNode,
  parse,
  valueFromASTUntyped,
} from "graphql";
import { UserError } from "../errors.ts";
import {
  type EntityModel,
  type EntityType,
  type EnumType,
  entitiesOf,
  type Scalar,
  SEARCH_LANGUAGES,
  type StoredField,
  type TextSearch,
} from "./entity-model.ts";
import { RESERVED_COLUMNS, RESERVED_TABLES, SqlNames, snakeCase } from "./sql-names.ts";

type TypeDefinition = ObjectTypeDefinitionNode | InterfaceTypeDefinitionNode;
type Types = Omit<EntityModel, "searches">;

const SCALARS = new Map<string, Scalar>([
  ["ID", "String"],
  ...(["Bytes", "String", "BigInt", "BigDecimal", "Int", "Int8", "Timestamp", "Boolean"] as const).map(
    (name): [string, Scalar] => [name, name],
  ),
]);
const ROOT_TYPES = ["Query", "Subscription"];
const ID_TYPES = ["ID", "String", "Bytes", "Int8"];
/** For an interface that has neither an id nor an entity. */
const PLAIN_ID = {
  name: "id",
  description: "",
  typeName: "ID",
  required: true,
  list: false,
  nullableItems: false,
};
/** The type that carries the schema's own directives. */
const SCHEMA_TYPE = "_Schema_";

/** Reads a subgraph's `schema.graphql`, and refuses by name what Tollgraph cannot store. */
export function parseSchema(text: string): EntityModel {
  const definitions = definitionsOf(text);
  checkDefinitions(definitions);
  const nodes = definitions.filter(isTypeDefinition).filter(({ name }) => name.value !== SCHEMA_TYPE);
  const enums = new Map(definitions.flatMap(enumsOf).map((type) => [type.name, type]));
  const [entities, interfaces] = [new Map<string, EntityType>(), new Map<string, EntityType>()];
  const tables = new SqlNames(RESERVED_TABLES);
  // Ids come first, since a reference is stored as its target's id.
  const declared = nodes.map((node) => {
    const type = declareType(node, nodes, tables);
    (type.implementers ? interfaces : entities).set(type.name, type);
    return { node, type };
  });
  const types = { entities, interfaces, enums };
  for (const { node, type } of declared) {
    addFields(type, node, types);
    if (!type.implementers) addInterfaces(type, node, types);
  }
  for (const entity of entities.values()) {
    checkDerivedFields(entity);
    for (const implemented of entity.interfaces) checkImplements(entity, implemented);
  }
  return { ...types, searches: searchesOf(definitions, types) };
}

function definitionsOf(text: string): readonly DefinitionNode[] {
  try {
    return parse(text, { noLocation: true }).definitions;
  } catch (error) {
    if (!(error instanceof GraphQLError)) throw error;
    throw mistake(`${error.message.replace(/\.$/, "")}, on line ${error.locations?.[0]?.line}`);
  }
}

/** Some of these mistakes pass `graph build`, and would otherwise show only when the API is first asked. */
function checkDefinitions(definitions: readonly DefinitionNode[]): void {
  const seen = new Set<string>();
  const claim = (name: string): void => {
    if (seen.has(name)) throw mistake(`${name} is defined twice`);
    seen.add(name);
  };
  for (const node of definitions) {
    if (isTypeExtensionNode(node))
      throw mistake(`Tollgraph does not support "extend", which ${node.name.value} has`);
    if (!isTypeDefinition(node) && node.kind !== Kind.ENUM_TYPE_DEFINITION) continue;
    const name = node.name.value;
    if (name === SCHEMA_TYPE) continue;
    if (ROOT_TYPES.includes(name) || SCALARS.has(name)) throw mistake(`The name ${name} is reserved`);
    claim(name);
    const members = (isTypeDefinition(node) ? node.fields : node.values) ?? [];
    if (members.length === 0 && !isTypeDefinition(node)) throw mistake(`The enum ${name} needs a value`);
    for (const member of members) claim(`${name}.${member.name.value}`);
  }
}

function isTypeDefinition(node: DefinitionNode): node is TypeDefinition {
  return node.kind === Kind.OBJECT_TYPE_DEFINITION || node.kind === Kind.INTERFACE_TYPE_DEFINITION;
}

function enumsOf(node: DefinitionNode): EnumType[] {
  if (node.kind !== Kind.ENUM_TYPE_DEFINITION) return [];
  return [{ ...named(node), values: (node.values ?? []).map((value) => value.name.value) }];
}

function declareType(node: TypeDefinition, all: TypeDefinition[], tables: SqlNames): EntityType {
  const { name, description } = named(node);
  const isInterface = node.kind === Kind.INTERFACE_TYPE_DEFINITION;
  const { immutable, timeseries, ...others } = directive(node, "entity") ?? {};
  if (timeseries || directive(node, "aggregation"))
    throw mistake(`${name} is a timeseries or an aggregation, and Tollgraph does not support aggregations`);
  for (const [argument, value] of Object.entries(others))
    if (value !== false) throw mistake(`Tollgraph does not support @entity(${argument}), which ${name} has`);
  if (!isInterface && !directive(node, "entity")) throw mistake(`${name} needs the directive @entity`);

  // An interface need not list the id that its entities have.
  const holders = [
    node,
    ...all.filter((other) => other.interfaces?.some((each) => each.name.value === name)),
  ];
  const idNode = holders.flatMap(({ fields = [] }) => fields).find((field) => field.name.value === "id");
  const id = idNode ? shapeOf(idNode, name) : isInterface ? PLAIN_ID : undefined;
  if (!id || id.list || !ID_TYPES.includes(id.typeName))
    throw mistake(`${name} needs an id of type ${ID_TYPES.join(", ")}`);
  return {
    name,
    description,
    table: isInterface ? snakeCase(name) : tables.claim(snakeCase(name), name),
    immutable: immutable === true,
    fields: [{ ...id, required: true, column: "id", scalar: SCALARS.get(id.typeName) as Scalar }],
    derived: [],
    interfaces: [],
    ...(isInterface && { implementers: [] }),
  };
}

function addFields(type: EntityType, node: TypeDefinition, { entities, interfaces, enums }: Types): void {
  const columns = new SqlNames([...RESERVED_COLUMNS, "id"]);
  for (const field of node.fields ?? []) {
    const shape = shapeOf(field, type.name);
    const { name, typeName } = shape;
    if (name === "id") continue;
    const reference = entities.get(typeName) ?? interfaces.get(typeName);
    const derivedFrom = directive(field, "derivedFrom");
    if (derivedFrom) {
      if (!reference) throw mistake(`${type.name}.${name} is derived from ${typeName}, which is no entity`);
      type.derived.push({ ...shape, entity: reference, field: String(derivedFrom.field) });
      continue;
    }
    const stored = { ...shape, column: columns.claim(snakeCase(name), name) };
    const scalar = SCALARS.get(typeName);
    if (scalar) type.fields.push({ ...stored, scalar });
    else if (enums.has(typeName)) type.fields.push({ ...stored, scalar: "String", enumName: typeName });
    else if (reference) type.fields.push({ ...stored, scalar: reference.fields[0].scalar, reference });
    else throw mistake(`${type.name}.${name} has the type ${typeName}, which a subgraph cannot store`);
  }
}

function addInterfaces(entity: EntityType, node: TypeDefinition, { interfaces }: Types): void {
  for (const { name } of node.interfaces ?? []) {
    const implemented = interfaces.get(name.value);
    if (!implemented) throw mistake(`${entity.name} implements ${name.value}, which is no interface`);
    if (implemented.fields[0].scalar !== entity.fields[0].scalar)
      throw mistake(`The entities that implement ${name.value} must have ids of one type`);
    entity.interfaces.push(implemented);
    implemented.implementers?.push(entity);
  }
}

function checkDerivedFields({ name, derived }: EntityType): void {
  for (const { entity, field, name: own } of derived) {
    const lacking = [entity, ...entitiesOf(entity)].find(
      ({ fields }) => !fields.some((each) => each.name === field),
    );
    if (lacking)
      throw mistake(`${name}.${own} is derived from ${lacking.name}.${field}, which is not a stored field`);
  }
}

function checkImplements(entity: EntityType, implemented: EntityType): void {
  const shapesOf = ({ fields, derived }: EntityType): string[] =>
    [...fields.slice(1), ...derived.map((field) => ({ ...field, typeName: field.entity.name }))].map(
      ({ name, typeName, list }) => `${name}: ${list ? `[${typeName}]` : typeName}`,
    );
  const own = new Set(shapesOf(entity));
  const missing = shapesOf(implemented).find((shape) => !own.has(shape));
  if (missing) throw mistake(`${entity.name} implements ${implemented.name}, but lacks its field ${missing}`);
  // An interface's rows are written without a test for null where it requires a value.
  const optional = entity.fields.find(
    ({ name, required }) =>
      !required && implemented.fields.some((field) => field.name === name && field.required),
  );
  if (optional)
    throw mistake(`${entity.name}.${optional.name} may be null, but ${implemented.name} requires it`);
}

interface SearchArguments extends Pick<TextSearch, "name" | "language" | "algorithm"> {
  include?: { entity: string; fields: { name: string }[] }[];
}

function searchesOf(definitions: readonly DefinitionNode[], { entities }: Types): TextSearch[] {
  const holders = definitions.filter(isTypeDefinition).filter(({ name }) => name.value === SCHEMA_TYPE);
  return holders
    .flatMap(({ directives = [] }) => directives)
    .map((node) => {
      if (node.name.value !== "fulltext") throw mistake(`Tollgraph does not support @${node.name.value}`);
      const { name, language, algorithm, include = [] } = argumentsOf(node) as unknown as SearchArguments;
      if (typeof name !== "string") throw mistake("Each @fulltext needs a name");
      if (!Object.hasOwn(SEARCH_LANGUAGES, language))
        throw mistake(
          `The search ${name} needs one of the languages ${Object.keys(SEARCH_LANGUAGES).join(", ")}`,
        );
      if (algorithm !== "rank" && algorithm !== "proximityRank")
        throw mistake(`The search ${name} needs the algorithm rank or proximityRank`);
      const entity = entities.get(include[0]?.entity ?? "");
      if (!entity || include.length > 1) throw mistake(`The search ${name} must include one entity`);
      const fields = (include[0]?.fields ?? []).map((included) => {
        const field = entity.fields.find((candidate) => candidate.name === included.name);
        if (field?.scalar === "String" && !field.list) return field;
        throw mistake(
          `The search ${name} includes ${entity.name}.${included.name}, which is no String field`,
        );
      });
      if (fields.length === 0) throw mistake(`The search ${name} must include a field`);
      return { name, language, algorithm, entity, fields };
    });
}

function shapeOf(field: FieldDefinitionNode, owner: string): Omit<StoredField, "column" | "scalar"> {
  const required = field.type.kind === Kind.NON_NULL_TYPE;
  const outer = field.type.kind === Kind.NON_NULL_TYPE ? field.type.type : field.type;
  const item = outer.kind === Kind.LIST_TYPE ? outer.type : outer;
  const inner = item.kind === Kind.NON_NULL_TYPE ? item.type : item;
  if (inner.kind === Kind.LIST_TYPE) throw mistake(`${owner}.${field.name.value} is a list of lists`);
  const list = outer.kind === Kind.LIST_TYPE;
  return {
    ...named(field),
    typeName: inner.name.value,
    required,
    list,
    nullableItems: list && item === inner,
  };
}

function named(node: { name: { value: string }; description?: { value: string } }): {
  name: string;
  description: string;
} {
  return { name: node.name.value, description: node.description?.value ?? "" };
}

function directive(
  node: TypeDefinition | FieldDefinitionNode,
  name: string,
): Record<string, unknown> | undefined {
  const found = node.directives?.find((candidate) => candidate.name.value === name);
  return found && argumentsOf(found);
}

function argumentsOf(node: ConstDirectiveNode): Record<string, unknown> {
  return Object.fromEntries(
    (node.arguments ?? []).map(({ name, value }) => [name.value, valueFromASTUntyped(value)]),
  );
}

function mistake(what: string): UserError {
  return new UserError(`The subgraph's schema: ${what}.`);
}
