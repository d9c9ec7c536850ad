import { UserError } from "../../errors.ts";
import { type EntityModel, type EntityType, fieldNamed, type StoredField } from "../../model/entity-model.ts";
import { type Measure, readGroups } from "../../store/query/aggregate.ts";
import type { Filter } from "../../store/query/filter.ts";
import { linksOf, perEntity } from "../../store/query/links.ts";
import type { SortKey } from "../../store/query/order.ts";
import type { Extension, RootField } from "../extension.ts";
import type { Plan } from "../plan.ts";
import { outputType } from "./entities.ts";
import {
  BLOCK_ARGUMENT,
  described,
  FIRST_ARGUMENT,
  pluralName,
  SKIP_ARGUMENT,
  whereArgument,
} from "./sdl.ts";

interface AggregateArguments {
  where?: Filter;
  groupBy?: string[];
  first: number;
  skip: number;
}

const OPERATIONS = { sum: "The sum", min: "The least value", max: "The greatest value" };

export function aggregates(model: EntityModel): Extension {
  const entities = [...model.entities.values()];
  return {
    typeDefs: entities.map(typeDefsOf).join(""),
    computedFields: {},
    rootFields: Object.fromEntries(entities.map((entity) => [fieldName(entity), aggregateField(entity)])),
  };
}

function fieldName(entity: EntityType): string {
  return `${pluralName(entity.name)}Aggregate`;
}

function isNumeric({ scalar }: StoredField): boolean {
  return scalar === "BigInt" || scalar === "Int";
}

/** The model's descriptions give each field's unit, and money alone is in base units. */
function isMoney(field: StoredField): boolean {
  return isNumeric(field) && /base units/i.test(field.description);
}

/** What may be grouped by. An entity without a token of its own has that of the entity it belongs to. */
const groupKeysOf = perEntity((entity): ReadonlyMap<string, SortKey> => {
  const fields = entity.fields.filter((field) => field.name !== "id" && !isNumeric(field));
  const keys = new Map<string, SortKey>(fields.map((field) => [field.name, { field }]));
  for (const link of linksOf(entity).values()) {
    const field = link.target.fields.find(({ name, required }) => name === "token" && required);
    if (field && !link.derived && link.parentField.required && !keys.has("token"))
      keys.set("token", { field, link });
  }
  return keys;
});

/** Money is left out where the entity does not say which token it is in. */
const measurableOf = perEntity((entity): StoredField[] => {
  const inToken = (field: StoredField): boolean =>
    groupKeysOf(entity).has("token") && field.name !== "collateral";
  return entity.fields.filter((field) => isNumeric(field) && (!isMoney(field) || inToken(field)));
});

function typeDefsOf(entity: EntityType): string {
  const { name } = entity;
  const keys = groupKeysOf(entity);
  const numbers = measurableOf(entity).map((field) => described(field.description, `${field.name}: BigInt`));
  const members = [described("The count of entities in the group.", "count: Int!")];
  for (const [key, { field }] of keys)
    members.push(described(`${field.description} Null unless in groupBy.`, `${key}: ${outputType(field)}`));
  const types: string[] = [];
  let groupBy = "";
  if (numbers.length > 0) {
    for (const [operation, phrase] of Object.entries(OPERATIONS))
      members.push(described(`${phrase} of each numeric field.`, `${operation}: ${name}_numbers!`));
    const description = `A figure for each numeric field of ${name}; null if no entity in the group has a value.`;
    types.push(described(description, `type ${name}_numbers { ${numbers.join("")} }`));
  }
  if (keys.size > 0) {
    types.push(
      described(
        `What to group ${name} entities by.`,
        `enum ${name}_groupBy { ${[...keys.keys()].join(" ")} }`,
      ),
    );
    groupBy = measurableOf(entity).some(isMoney)
      ? described(
          "The fields that a group shares. Amounts need token.",
          `groupBy: [${name}_groupBy!] = [token]`,
        )
      : described("The fields that a group shares.", `groupBy: [${name}_groupBy!] = []`);
  }
  return `${types.join("")}
"Figures for one group of ${name} entities."
type ${name}Aggregate { ${members.join("")} }

extend type Query {
  "Counts, sums and extremes of ${name} entities: a row for each group, in the order of their keys."
  ${fieldName(entity)}(${whereArgument(name)} ${groupBy} ${FIRST_ARGUMENT} ${SKIP_ARGUMENT} ${BLOCK_ARGUMENT}): [${name}Aggregate!]!
}
`;
}

function aggregateField(entity: EntityType): RootField {
  return {
    async resolve({ where, first, skip, ...args }: AggregateArguments, view, { fields }) {
      const names = [...new Set(args.groupBy)];
      const measures = selectedMeasures(entity, fields);
      const money = measures.find(({ field }) => isMoney(field));
      if (money && !names.includes("token")) {
        throw new UserError(
          `${money.field.name} is in base units, which differ from token to token: add token to groupBy.`,
        );
      }
      const groupBy = names.map((name) => groupKeysOf(entity).get(name) as SortKey);
      const groups = await readGroups(view, entity, { where, groupBy, measures, first, skip });
      return groups.map((group) => {
        const figures: Record<Measure["operation"], Record<string, unknown>> = { sum: {}, min: {}, max: {} };
        for (const [index, { operation, field }] of measures.entries())
          figures[operation][field.name] = group.measures[index];
        const keys = Object.fromEntries(names.map((name, index) => [name, group.keys[index]]));
        return { ...keys, ...figures, count: group.count };
      });
    },
  };
}

function selectedMeasures(entity: EntityType, plan: Plan): Measure[] {
  const measures = new Map<string, Measure>();
  for (const { name: operation, fields } of plan.values()) {
    if (!Object.hasOwn(OPERATIONS, operation)) continue;
    for (const { name } of fields.values()) {
      if (name !== "__typename")
        measures.set(`${operation} ${name}`, { operation, field: fieldNamed(entity, name) } as Measure);
    }
  }
  return [...measures.values()];
}
