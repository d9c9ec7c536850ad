import type { EntityType } from "../../model/entity-model.ts";
import type { GroupSortKey, Measure } from "../../store/query/aggregate.ts";
import { type Field, fieldsOf } from "../../store/query/formulas.ts";
import type { SortKey } from "../../store/query/order.ts";
import type { RuledModel, Unit } from "../../store/query/rules.ts";
import { Names } from "./names.ts";

export type Operation = Measure["operation"];

/** What can be asked of one entity's groups, and under which names. */
export interface Grouping {
  entity: EntityType;
  keys: ReadonlyMap<string, SortKey>;
  measurable: Field[];
  unit: Unit | undefined;
  /** The measurable fields that are counted in that unit. */
  amounts: ReadonlySet<Field>;
  count: string;
  operations: ReadonlyMap<string, Operation>;
  /** Such as `count`, `token` and `sum__amount`. */
  sortKeys: ReadonlyMap<string, GroupSortKey>;
}

const OPERATIONS: readonly Operation[] = ["sum", "min", "max", "avg"];
const NUMBERS = ["BigInt", "Int", "Int8", "Timestamp", "BigDecimal"];

export function groupingOf(entity: EntityType, { rules, formulas }: RuledModel): Grouping {
  const { unit, unmeasured } = rules?.get(entity) ?? {};
  const fields = fieldsOf(entity, formulas)
    .slice(1)
    .filter(({ list }) => !list);
  const numbers = fields.filter(({ typeName }) => NUMBERS.includes(typeName));
  const others = fields.filter((field) => !numbers.includes(field));
  const keys = new Map<string, SortKey>(others.map((field) => [field.name, { field }]));
  if (unit) keys.set(unit.name, unit.key);
  const measurable = numbers.filter((field) =>
    "sql" in field ? !field.measure || (field.measure === "amount" && unit) : !unmeasured?.has(field),
  );
  const amounts = new Set(
    measurable.filter((field) => ("sql" in field ? field.measure === "amount" : unit?.amounts.has(field))),
  );
  const names = new Names(keys.keys());
  const count = names.claim("count");
  const operations = new Map(OPERATIONS.map((operation) => [names.claim(operation), operation]));
  const sortKeys = new Map<string, GroupSortKey>([[count, "count"], ...keys]);
  for (const [name, operation] of operations) {
    for (const field of measurable) sortKeys.set(names.claim(`${name}__${field.name}`), { operation, field });
  }
  return { entity, keys, measurable, unit, amounts, count, operations, sortKeys };
}
