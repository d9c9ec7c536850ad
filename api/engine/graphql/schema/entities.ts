import { type EntityModel, type EntityType, type StoredField, typesOf } from "../../model/entity-model.ts";
import { type Condition, conditionsOf, operandType } from "../../store/query/filter.ts";
import type { Formulas } from "../../store/query/formulas.ts";
import { linksOf } from "../../store/query/links.ts";
import { sortKeysOf } from "../../store/query/order.ts";
import type { RuledModel } from "../../store/query/rules.ts";
import type { EntityRoot } from "../selections.ts";
import {
  BLOCK_ARGUMENT,
  described,
  enumValues,
  FIRST_ARGUMENT,
  orderArguments,
  pluralName,
  SKIP_ARGUMENT,
  sentences,
  singularName,
  whereArgument,
} from "./sdl.ts";

const sharedTypes = (time: string): string => `
"Chooses the block to read. Give one of these."
input Block_height {
  "The block with this hash."
  hash: Bytes
  "The block with this number."
  number: Int
  "The last block indexed, provided that its number is at least this."
  number_gte: Int
  "The last block at or before this moment. Fields that depend on time are computed at the moment itself."
  timestamp: ${time}
}

"Picks entities by when they last changed."
input BlockChangedFilter {
  "Those created or changed in the block with this number, or a later one."
  number_gte: Int!
}

"The direction of a sort. Null counts as the greatest value."
enum OrderDirection { asc desc }

"Taken for The Graph's clients, and ignored: an index that has stopped still serves its last whole block."
enum _SubgraphErrorPolicy_ { allow deny }
`;

const TESTS: Record<Condition["test"], [affirmed: string, negated?: string]> = {
  equals: ["Equals", "Differs from"],
  in: ["Is one of", "Is none of"],
  gt: ["Is greater than"],
  lt: ["Is less than"],
  gte: ["Is at least"],
  lte: ["Is at most"],
  contains: ["Contains", "Does not contain"],
  starts_with: ["Starts with", "Does not start with"],
  ends_with: ["Ends with", "Does not end with"],
};

const ROOT_ARGUMENTS =
  BLOCK_ARGUMENT +
  described("Ignored; taken for The Graph's clients.", "subgraphError: _SubgraphErrorPolicy_! = deny");

const TEXT_ARGUMENT = described(
  "Words joined by & (and), | (or) or <-> (followed by). A word before :* is a prefix.",
  "text: String!",
);

/** The root fields that graph-node gives each entity, interface and search, by name. */
export function entityRoots(model: EntityModel): ReadonlyMap<string, EntityRoot> {
  return firstOfEach([
    ...typesOf(model).flatMap((entity): [string, EntityRoot][] => [
      [singularName(entity.name), { entity, single: true }],
      [pluralName(entity.name), { entity, single: false }],
    ]),
    ...model.searches.map((search): [string, EntityRoot] => [
      search.name,
      { entity: search.entity, single: false, search },
    ]),
  ]);
}

/** The Graph's dialect for the entity model, under graph-node's names. */
export function entityTypeDefs(model: RuledModel, time: string): string {
  return [
    sharedTypes(time),
    ...[...model.enums.values()].map(({ name, description, values }) =>
      described(description, `enum ${name} { ${values.join(" ")} }`),
    ),
    ...typesOf(model).flatMap((entity) => [
      objectType(entity),
      filterType(entity, model.formulas),
      orderType(entity, model.formulas),
    ]),
    described("Everything in one request is read from the same state.", "type Query {"),
    ...[...entityRoots(model)].map(([name, root]) => rootField(name, root)),
    "}",
  ].join("\n");
}

/** Two things in a schema can come to one name, as Token's plural and Tokens's singular do. */
function firstOfEach<Value>(entries: [string, Value][]): Map<string, Value> {
  const first = new Map<string, Value>();
  for (const [name, value] of entries) if (!first.has(name)) first.set(name, value);
  return first;
}

function listArguments(entity: string): string {
  return SKIP_ARGUMENT + FIRST_ARGUMENT + orderArguments(entity) + whereArgument(entity);
}

function rootField(name: string, { entity, single, search }: EntityRoot): string {
  if (search) {
    const args = TEXT_ARGUMENT + FIRST_ARGUMENT + SKIP_ARGUMENT + whereArgument(entity.name) + ROOT_ARGUMENTS;
    const fields = search.fields.map((field) => field.name).join(", ");
    return described(
      `Searches ${entity.name} entities by ${fields}.`,
      `${name}(${args}): [${entity.name}!]!`,
    );
  }
  if (!single) {
    const definition = `${name}(${listArguments(entity.name)}${ROOT_ARGUMENTS}): [${entity.name}!]!`;
    return described(sentences(`A page of ${entity.name} entities.`, entity.description), definition);
  }
  const id = described(entity.fields[0].description, "id: ID!");
  const definition = `${name}(${id}${ROOT_ARGUMENTS}): ${entity.name}`;
  return described(sentences(`One ${entity.name} by its id, or null.`, entity.description), definition);
}

function objectType(type: EntityType): string {
  const members = [
    ...type.fields.map((field) => memberOf(field, field.typeName, field.reference !== undefined)),
    ...type.derived.map((field) => memberOf(field, field.entity.name, true)),
  ];
  const interfaces = type.interfaces.map(({ name }) => name).join(" & ");
  const head = `${type.implementers ? "interface" : "type"} ${type.name} ${interfaces && `implements ${interfaces}`}`;
  return described(type.description, `${head} { ${members.join("")} }`);
}

function memberOf(
  field: Pick<StoredField, "name" | "description" | "required" | "list" | "nullableItems">,
  typeName: string,
  isLink: boolean,
): string {
  const args = isLink && field.list ? `(${listArguments(typeName)})` : "";
  const type = field.list ? `[${typeName}${field.nullableItems ? "" : "!"}]` : typeName;
  return described(field.description, `${field.name}${args}: ${type}${field.required ? "!" : ""}`);
}

function filterType(entity: EntityType, formulas: Formulas | undefined): string {
  const name = `${entity.name}_filter`;
  const members: [string, string][] = [];
  const add = (key: string, type: string, description: string): void =>
    void members.push([key, described(description, `${key}: ${type}`)]);
  for (const [key, { field, test, negated, anyCase }] of conditionsOf(entity, formulas)) {
    const type = operandType(field);
    const verbs =
      field.list && test === "contains"
        ? [anyCase ? "Has one of" : "Has all of", "Has none of"]
        : TESTS[test];
    const phrase = `${verbs[Number(negated)]}${anyCase ? ", in any case" : ""}`;
    const meaning = field.reference ? `The id of a ${field.reference.name}.` : field.description;
    add(key, test === "in" || field.list ? `[${type}!]` : type, `${phrase}: ${meaning || field.name}`);
  }
  for (const link of linksOf(entity).values()) {
    const description = `${link.list ? "At least one of its" : "Its"} ${link.name} passes this filter.`;
    add(`${link.name}_`, `${link.target.name}_filter`, description);
  }
  add("_change_block", "BlockChangedFilter", "It last changed in a given block or later.");
  add("and", `[${name}]`, "All of these hold.");
  add("or", `[${name}]`, "At least one of these holds.");
  return described(
    `Conditions on a ${entity.name}, which must all hold.`,
    `input ${name} { ${[...firstOfEach(members).values()].join("")} }`,
  );
}

/** graph-node names lists and derived fields too, and like us refuses to sort by them. */
function orderType(entity: EntityType, formulas: Formulas | undefined): string {
  const others = [...entity.fields, ...entity.derived].map(({ name }) => name);
  const names = enumValues([...sortKeysOf(entity, formulas).keys(), ...others]);
  const description = `What to sort ${entity.name} entities by: a field, or link__field of a linked entity.`;
  return described(description, `enum ${entity.name}_orderBy { ${names.join(" ")} }`);
}
