import type { EntityModel, EntityType, StoredField } from "../../model/entity-model.ts";
import { type Condition, conditionsOf } from "../../store/query/filter.ts";
import { linksOf } from "../../store/query/links.ts";
import { sortKeysOf } from "../../store/query/order.ts";
import type { EntityRoot } from "../selections.ts";
import {
  BLOCK_ARGUMENT,
  described,
  FIRST_ARGUMENT,
  orderArguments,
  pluralName,
  SKIP_ARGUMENT,
  singularName,
  whereArgument,
} from "./sdl.ts";

const SHARED_TYPES = `
"Chooses the block to read. Give one of these."
input Block_height {
  "The block with this hash."
  hash: Bytes
  "The block with this number."
  number: Int
  "The last block indexed, provided that its number is at least this."
  number_gte: Int
  "The last block at or before this moment. Fields that depend on time are computed at the moment itself."
  timestamp: Time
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

/** The root fields that graph-node gives each entity, by name. */
export function entityRoots(model: EntityModel): ReadonlyMap<string, EntityRoot> {
  return new Map(
    [...model.entities.values()].flatMap((entity): [string, EntityRoot][] => [
      [singularName(entity.name), { entity, single: true }],
      [pluralName(entity.name), { entity, single: false }],
    ]),
  );
}

/** The Graph's dialect for the entity model, under graph-node's names. */
export function entityTypeDefs(model: EntityModel): string {
  const { entities, enums } = model;
  return [
    SHARED_TYPES,
    ...[...enums.values()].map(({ name, description, values }) =>
      described(description, `enum ${name} { ${values.join(" ")} }`),
    ),
    ...[...entities.values()].flatMap((entity) => [
      objectType(entity),
      filterType(entity),
      orderType(entity),
    ]),
    described("Everything in one request is read from the same state.", "type Query {"),
    ...[...entityRoots(model)].map(([name, root]) => rootField(name, root)),
    "}",
  ].join("\n");
}

export function outputType(field: StoredField): string {
  return field.typeName;
}

function listArguments(entity: string): string {
  return SKIP_ARGUMENT + FIRST_ARGUMENT + orderArguments(entity) + whereArgument(entity);
}

function rootField(name: string, { entity, single }: EntityRoot): string {
  if (!single) {
    const definition = `${name}(${listArguments(entity.name)}${ROOT_ARGUMENTS}): [${entity.name}!]!`;
    return described(`A page of ${entity.name} entities. ${entity.description}`, definition);
  }
  const id = described(entity.fields[0]?.description ?? "", "id: ID!");
  const definition = `${name}(${id}${ROOT_ARGUMENTS}): ${entity.name}`;
  return described(`One ${entity.name} by its id, or null. ${entity.description}`, definition);
}

function objectType({ name, description, fields, derived }: EntityType): string {
  const members = [
    ...fields.map((field) =>
      described(field.description, `${field.name}: ${outputType(field)}${field.required ? "!" : ""}`),
    ),
    ...derived.map((field) =>
      described(
        field.description,
        field.list
          ? `${field.name}(${listArguments(field.entity.name)}): [${field.entity.name}!]!`
          : `${field.name}: ${field.entity.name}`,
      ),
    ),
  ];
  return described(description, `type ${name} { ${members.join("")} }`);
}

function filterType(entity: EntityType): string {
  const name = `${entity.name}_filter`;
  const members = [...conditionsOf(entity)].map(([key, { field, test, negated, anyCase }]) => {
    const type = field.reference ? "String" : outputType(field);
    const phrase = `${TESTS[test][Number(negated)]}${anyCase ? ", in any case" : ""}`;
    const meaning = field.reference ? `The id of a ${field.reference.name}.` : field.description;
    return described(`${phrase}: ${meaning}`, `${key}: ${test === "in" ? `[${type}!]` : type}`);
  });
  for (const link of linksOf(entity).values()) {
    const description = `${link.list ? "At least one of its" : "Its"} ${link.name} passes this filter.`;
    members.push(described(description, `${link.name}_: ${link.target.name}_filter`));
  }
  members.push(
    described("It last changed in a given block or later.", "_change_block: BlockChangedFilter"),
    described("All of these hold.", `and: [${name}]`),
    described("At least one of these holds.", `or: [${name}]`),
  );
  return described(
    `Conditions on a ${entity.name}, which must all hold.`,
    `input ${name} { ${members.join("")} }`,
  );
}

/** graph-node lists derived fields too, and like us refuses to sort by them. */
function orderType(entity: EntityType): string {
  const names = [...sortKeysOf(entity).keys(), ...entity.derived.map(({ name }) => name)];
  const description = `What to sort ${entity.name} entities by: a stored field, or link__field of a linked entity.`;
  return described(description, `enum ${entity.name}_orderBy { ${names.join(" ")} }`);
}
