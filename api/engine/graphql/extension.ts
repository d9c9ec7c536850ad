import { type EntityModel, type EntityType, typesOf } from "../model/entity-model.ts";
import type { Formula, Formulas } from "../store/query/formulas.ts";
import type { EntityRules, RuledModel } from "../store/query/rules.ts";
import type { Scope } from "../store/query/statement.ts";
import type { PlannedField } from "./plan.ts";
import type { BlockView } from "./view.ts";

/** The block that one root field reads, and with it everything selected below that field. */
export interface View extends Scope {
  /** Unix seconds: the block's time, or the very moment given as `block: { timestamp }`. */
  time(): Promise<bigint>;
}

interface Estimated {
  /** The most items that a list gives, for the limit on rows. Without this, its `first` argument says. */
  rows?(args: never): number;
}

/** A field of both `Query` and `Subscription`. Its `block: Block_height` argument chooses the view. */
export interface RootField extends Estimated {
  /** Chooses another view than the `block` argument's. */
  pin?(args: never, view: BlockView): BlockView | Promise<BlockView>;
  resolve(args: never, view: BlockView, field: PlannedField): unknown;
}

/** A computed field in SQL. `typeName` is `BigInt`, `Boolean` or an enum. */
export type FieldFormula = Pick<Formula, "typeName" | "description" | "sql" | "measure">;

interface Computed extends Estimated {
  /**
   * The stored fields to put in `row`, beside `id`: `deposit`, or `instance.deposit` through a field that leads
   * to one entity. A BigInt arrives as a bigint; Bytes, and a reference named alone, as lower-case hexadecimal.
   */
  needs: readonly string[];
  /** With this, filters, sorts and aggregates take the field under its name. */
  formula?: FieldFormula;
}

/** A field added to an entity: from each row alone, or from all the rows at its place in the answer at once. */
export type ComputedField =
  | (Computed & { resolve(row: never, args: never, view: View): unknown })
  | (Computed & { resolveAll(rows: never[], args: never, view: View): Promise<readonly unknown[]> });

/**
 * Fields beyond the stored entities. In arguments a BigInt is a bigint, and Bytes are lower-case hexadecimal.
 * Wherever a result's type is an entity, at any depth, give its id: the rows are then read together.
 */
export interface Extension {
  /** New types, `extend type Query` and `extend type <Entity>`, with everything described. */
  typeDefs: string;
  rootFields: Record<string, RootField>;
  /** By entity, then by field. */
  computedFields: Record<string, Record<string, ComputedField>>;
  rules?(entity: EntityType): EntityRules;
  futureAdvice?: RuledModel["futureAdvice"];
}

export function withRules(model: EntityModel, extensions: readonly Extension[]): RuledModel {
  const rulesOf = (entity: EntityType): EntityRules =>
    Object.assign({}, ...extensions.map((extension) => extension.rules?.(entity)));
  return {
    ...model,
    rules: new Map(typesOf(model).map((entity) => [entity, rulesOf(entity)])),
    futureAdvice: extensions.find(({ futureAdvice }) => futureAdvice)?.futureAdvice,
  };
}

export function formulasOf({ computedFields }: Extension): Formulas {
  const asField = (name: string, formula: FieldFormula): Formula => {
    const { typeName } = formula;
    const type =
      typeName === "BigInt" || typeName === "Boolean"
        ? ({ scalar: typeName } as const)
        : ({ scalar: "String", enumName: typeName } as const);
    return { ...formula, ...type, name, required: false, list: false, nullableItems: false };
  };
  return new Map(
    Object.entries(computedFields).map(([entity, fields]) => [
      entity,
      Object.entries(fields).flatMap(([name, { formula }]) => (formula ? asField(name, formula) : [])),
    ]),
  );
}

export function combine(extensions: readonly Extension[]): Extension {
  const computedFields: Extension["computedFields"] = {};
  for (const [entity, fields] of extensions.flatMap((extension) => Object.entries(extension.computedFields)))
    computedFields[entity] = { ...computedFields[entity], ...fields };
  return {
    typeDefs: extensions.map(({ typeDefs }) => typeDefs).join("\n"),
    rootFields: Object.assign({}, ...extensions.map(({ rootFields }) => rootFields)),
    computedFields,
  };
}
