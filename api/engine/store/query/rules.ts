import type { EntityModel, EntityType, StoredField } from "../../model/entity-model.ts";
import type { Field, Formulas } from "./formulas.ts";
import type { SortKey } from "./order.ts";

/** What is known of an entity that its schema cannot say. */
export interface EntityRules {
  /** Throws a `UserError` for what could never be its id, so that a slip is not taken for a miss. */
  checkId?(id: unknown): unknown;
  /** The references whose targets always exist. To give only such a target's id, its row need not be read. */
  soundReferences?: ReadonlySet<string>;
  /** Numbers that aggregates leave out. */
  unmeasured?: ReadonlySet<StoredField>;
  unit?: Unit;
}

/** What an entity's amounts are counted in. Aggregates never add amounts of different units. */
export interface Unit {
  /** Its name in `groupBy`. */
  name: string;
  key: SortKey;
  amounts: ReadonlySet<StoredField>;
  /** Why an amount cannot be measured without that grouping. */
  refusal(amount: Field): string;
}

export interface RuledModel extends EntityModel {
  rules?: ReadonlyMap<EntityType, EntityRules>;
  formulas?: Formulas;
  /** What to tell a client that asks for a time after the last block. */
  futureAdvice?: string | undefined;
}
