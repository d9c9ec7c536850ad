import { UserError } from "../../errors.ts";
import { typesOf } from "../../model/entity-model.ts";
import {
  AVERAGE_PLACES,
  type GroupSortKey,
  isMeasure,
  type Measure,
  readGroups,
} from "../../store/query/aggregate.ts";
import type { Filter } from "../../store/query/filter.ts";
import type { Field } from "../../store/query/formulas.ts";
import { checkThenBy, type OrderArguments, type Sort, type SortKey } from "../../store/query/order.ts";
import type { RuledModel } from "../../store/query/rules.ts";
import type { Extension, RootField } from "../extension.ts";
import type { Plan } from "../plan.ts";
import { type Grouping, groupingOf, type Operation } from "./grouping.ts";
import type { ApiNames, Names } from "./names.ts";
import {
  BLOCK_ARGUMENT,
  described,
  enumValues,
  FIRST_ARGUMENT,
  pluralName,
  SKIP_ARGUMENT,
  sentences,
  thenArguments,
  whereArgument,
} from "./sdl.ts";

interface AggregateArguments extends OrderArguments {
  where?: Filter;
  groupBy?: string[];
  first: number;
  skip: number;
}

const FIGURES: Record<Operation, string> = {
  sum: "The sum of each numeric field.",
  min: "The least value of each numeric field.",
  max: "The greatest value of each numeric field.",
  avg: `The mean of each numeric field where it is not null, cut toward zero ${AVERAGE_PLACES} decimal places after those of the sum.`,
};

export function aggregates(model: RuledModel, { types, roots }: ApiNames): Extension {
  const extension: Extension = { typeDefs: "", computedFields: {}, rootFields: {} };
  for (const entity of typesOf(model)) {
    const grouping = groupingOf(entity, model);
    const field = roots.claim(`${pluralName(entity.name)}Aggregate`);
    extension.typeDefs += typeDefsOf(grouping, field, types);
    extension.rootFields[field] = aggregateField(grouping);
  }
  return extension;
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
    const declare = (wanted: string, typeOf: (field: Field) => string): string => {
      const type = names.claim(wanted);
      const figures = measurable.map((field) =>
        described(field.description, `${field.name}: ${typeOf(field)}`),
      );
      const description = `A figure for each numeric field of ${name}; null if no entity in the group has a value.`;
      types.push(described(description, `type ${type} { ${figures.join("")} }`));
      return type;
    };
    // A sum can outgrow any narrower type.
    const numbers = declare(`${name}_numbers`, ({ scalar }) => (scalar === "BigDecimal" ? scalar : "BigInt"));
    const averages = declare(`${name}_averages`, () => "BigDecimal");
    for (const [key, operation] of grouping.operations)
      members.push(described(FIGURES[operation], `${key}: ${operation === "avg" ? averages : numbers}!`));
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
  const sortKeys = names.claim(`${name}_groupOrder`);
  const order =
    described("What to sort the groups by; their keys by default, and in ties.", `orderBy: ${sortKeys}`) +
    described("The direction of orderBy; asc by default.", "orderDirection: OrderDirection") +
    thenArguments(sortKeys);
  return `${types.join("")}
"What to sort groups of ${name} entities by: their count, a field in groupBy, or figure__field."
enum ${sortKeys} { ${enumValues(grouping.sortKeys.keys()).join(" ")} }

"Figures for one group of ${name} entities."
type ${group} { ${members.join("")} }

extend type Query {
  "Counts, sums, extremes and means of ${name} entities: a row for each group."
  ${rootField}(${whereArgument(name)} ${groupBy} ${order} ${FIRST_ARGUMENT} ${SKIP_ARGUMENT} ${BLOCK_ARGUMENT}): [${group}!]!
}
`;
}

function aggregateField(grouping: Grouping): RootField {
  const { entity, keys, unit, amounts, count, operations } = grouping;
  return {
    async resolve({ where, first, skip, ...args }: AggregateArguments, view, { fields }) {
      const names = [...new Set(args.groupBy)];
      const measures = selectedMeasures(grouping, fields);
      const order = groupOrder(grouping, args, names);
      const sortedMeasures = order.flatMap(({ key }) => (isMeasure(key) ? key : []));
      const amount = [...measures, ...sortedMeasures].find(({ field }) => amounts.has(field));
      if (unit && amount && !names.includes(unit.name)) throw new UserError(unit.refusal(amount.field));
      const groupBy = names.map((name) => keys.get(name) as SortKey);
      const groups = await readGroups(view, entity, { where, groupBy, measures, order, first, skip });
      return groups.map((group) => {
        // Without a prototype, a key named `constructor` is null unless it is grouped by.
        const row: Record<string, unknown> = Object.create(null);
        const figures: Record<Operation, Record<string, unknown>> = { sum: {}, min: {}, max: {}, avg: {} };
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

function groupOrder(
  { sortKeys, keys }: Grouping,
  args: OrderArguments,
  groupBy: string[],
): Sort<GroupSortKey>[] {
  checkThenBy(args);
  const asked = [
    [args.orderBy, args.orderDirection],
    [args.thenBy, args.thenDirection],
  ] as [name?: string | null, direction?: string | null][];
  return asked.flatMap(([name, direction]) => {
    if (name == null) return [];
    if (keys.has(name) && !groupBy.includes(name))
      throw new UserError(`Groups can be sorted by ${name} only if they share it: add ${name} to groupBy.`);
    return { key: sortKeys.get(name) as GroupSortKey, descending: direction === "desc" };
  });
}

function selectedMeasures({ measurable, operations }: Grouping, plan: Plan): Measure[] {
  const measures = new Map<string, Measure>();
  for (const selected of plan.values()) {
    const operation = operations.get(selected.name);
    if (!operation) continue;
    for (const { name } of selected.fields.values()) {
      const field = measurable.find((candidate) => candidate.name === name);
      if (field) measures.set(`${operation} ${name}`, { operation, field });
    }
  }
  return [...measures.values()];
}
