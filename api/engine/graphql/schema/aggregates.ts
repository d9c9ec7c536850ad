import { UserError } from "../../errors.ts";
import { type EntityType, fieldNamed, type StoredField, typesOf } from "../../model/entity-model.ts";
import { type Measure, readGroups } from "../../store/query/aggregate.ts";
import type { Filter } from "../../store/query/filter.ts";
import type { SortKey } from "../../store/query/order.ts";
import type { EntityRules, RuledModel, Unit } from "../../store/query/rules.ts";
import type { Extension, RootField } from "../extension.ts";
import type { Plan } from "../plan.ts";
import { type ApiNames, Names } from "./names.ts";
import {
  BLOCK_ARGUMENT,
  described,
  enumValues,
  FIRST_ARGUMENT,
  pluralName,
  SKIP_ARGUMENT,
  sentences,
  whereArgument,
} from "./sdl.ts";

interface AggregateArguments {
  where?: Filter;
  groupBy?: string[];
  first: number;
  skip: number;
}

type Operation = Measure["operation"];

/** What can be asked of one entity's groups, and under which names. */
interface Grouping {
  entity: EntityType;
  keys: ReadonlyMap<string, SortKey>;
  measurable: StoredField[];
  unit: Unit | undefined;
  count: string;
  operations: ReadonlyMap<string, Operation>;
}

const OPERATIONS = { sum: "The sum", min: "The least value", max: "The greatest value" };
const NUMBERS = ["BigInt", "Int", "Int8", "Timestamp", "BigDecimal"];

export function aggregates(model: RuledModel, { types, roots }: ApiNames): Extension {
  const extension: Extension = { typeDefs: "", computedFields: {}, rootFields: {} };
  for (const entity of typesOf(model)) {
    const grouping = groupingOf(entity, model.rules?.get(entity) ?? {});
    const field = roots.claim(`${pluralName(entity.name)}Aggregate`);
    extension.typeDefs += typeDefsOf(grouping, field, types);
    extension.rootFields[field] = aggregateField(grouping);
  }
  return extension;
}

function groupingOf(entity: EntityType, { unit, unmeasured }: EntityRules): Grouping {
  const fields = entity.fields.slice(1).filter(({ list }) => !list);
  const numbers = fields.filter(({ typeName }) => NUMBERS.includes(typeName));
  const others = fields.filter((field) => !numbers.includes(field));
  const keys = new Map<string, SortKey>(others.map((field) => [field.name, { field }]));
  if (unit) keys.set(unit.name, unit.key);
  const names = new Names(keys.keys());
  return {
    entity,
    keys,
    measurable: numbers.filter((field) => !unmeasured?.has(field)),
    unit,
    count: names.claim("count"),
    operations: new Map(Object.keys(OPERATIONS).map((name) => [names.claim(name), name as Operation])),
  };
}

function typeDefsOf(grouping: Grouping, rootField: string, names: Names): string {
  const { keys, measurable, unit } = grouping;
  const { name } = grouping.entity;
  const group = names.claim(`${name}Aggregate`);
  const members = [described("The count of entities in the group.", `${grouping.count}: Int!`)];
  for (const [key, { field }] of keys)
    members.push(
      described(sentences(field.description, "Null unless in groupBy."), `${key}: ${field.typeName}`),
    );
  const types: string[] = [];
  if (measurable.length > 0) {
    const type = names.claim(`${name}_numbers`);
    for (const [key, operation] of grouping.operations)
      members.push(described(`${OPERATIONS[operation]} of each numeric field.`, `${key}: ${type}!`));
    // A sum can outgrow any narrower type.
    const numbers = measurable.map((field) =>
      described(
        field.description,
        `${field.name}: ${field.scalar === "BigDecimal" ? "BigDecimal" : "BigInt"}`,
      ),
    );
    const description = `A figure for each numeric field of ${name}; null if no entity in the group has a value.`;
    types.push(described(description, `type ${type} { ${numbers.join("")} }`));
  }
  let groupBy = "";
  const values = enumValues(keys.keys());
  if (values.length > 0) {
    const type = names.claim(`${name}_groupBy`);
    types.push(described(`What to group ${name} entities by.`, `enum ${type} { ${values.join(" ")} }`));
    const needed = unit && unit.amounts.size > 0 ? unit.name : "";
    groupBy = described(
      sentences("The fields that a group shares.", needed && `Amounts need ${needed}.`),
      `groupBy: [${type}!] = [${needed}]`,
    );
  }
  return `${types.join("")}
"Figures for one group of ${name} entities."
type ${group} { ${members.join("")} }

extend type Query {
  "Counts, sums and extremes of ${name} entities: a row for each group, in the order of their keys."
  ${rootField}(${whereArgument(name)} ${groupBy} ${FIRST_ARGUMENT} ${SKIP_ARGUMENT} ${BLOCK_ARGUMENT}): [${group}!]!
}
`;
}

function aggregateField(grouping: Grouping): RootField {
  const { entity, keys, unit, count, operations } = grouping;
  return {
    async resolve({ where, first, skip, ...args }: AggregateArguments, view, { fields }) {
      const names = [...new Set(args.groupBy)];
      const measures = selectedMeasures(grouping, fields);
      const amount = measures.find(({ field }) => unit?.amounts.has(field));
      if (unit && amount && !names.includes(unit.name)) throw new UserError(unit.refusal(amount.field));
      const groupBy = names.map((name) => keys.get(name) as SortKey);
      const groups = await readGroups(view, entity, { where, groupBy, measures, first, skip });
      return groups.map((group) => {
        // Without a prototype, a key named `constructor` is null unless it is grouped by.
        const row: Record<string, unknown> = Object.create(null);
        const figures: Record<Operation, Record<string, unknown>> = { sum: {}, min: {}, max: {} };
        for (const [index, { operation, field }] of measures.entries())
          figures[operation][field.name] = group.measures[index];
        for (const [name, operation] of operations) row[name] = figures[operation];
        for (const [index, name] of names.entries()) row[name] = group.keys[index];
        row[count] = group.count;
        return row;
      });
    },
  };
}

function selectedMeasures({ entity, operations }: Grouping, plan: Plan): Measure[] {
  const measures = new Map<string, Measure>();
  for (const selected of plan.values()) {
    const operation = operations.get(selected.name);
    if (!operation) continue;
    for (const { name } of selected.fields.values()) {
      if (name !== "__typename")
        measures.set(`${operation} ${name}`, { operation, field: fieldNamed(entity, name) });
    }
  }
  return [...measures.values()];
}
