import { readFileSync } from "node:fs";
import type { EntityModel, StoredField } from "../../engine/model/entity-model.ts";
import { parseSchema } from "../../engine/model/schema.ts";
import { packagePath } from "../../paths.ts";

/**
 * A subgraph that extends an earlier release's schema lacks these, or has its own under their names, and is still the
 * market. So no computed field, check or page may read them, and Prisma's client leaves them out.
 */
export const OPTIONAL_FIELDS: ReadonlySet<string> = new Set([
  "FundingPlan.selfReported",
  "Listing.selfReported",
  "Order.paidByOther",
  "Service.description",
  "ServiceInstance.signer",
  "ServiceSubscription.signer",
]);

let shipped: EntityModel | undefined;

/** The model of the package's own `schema.graphql`. */
export function marketModel(): EntityModel {
  shipped ??= parseSchema(readFileSync(packagePath("schema.graphql"), "utf8"));
  return shipped;
}

/** What of the market's schema another one lacks or has changed. With nothing, it extends the market. */
export function marketPartsLacking(model: EntityModel): string[] {
  const shapeOf = ({ name, column, typeName, required, list }: StoredField): string =>
    [name, column, typeName, required, list].join();
  const { entities, enums } = marketModel();
  return [
    ...[...entities.values()].flatMap(({ name, table, immutable, fields, derived }) => {
      const other = model.entities.get(name);
      if (other?.table !== table || other.immutable !== immutable) return [name];
      const shapes = new Set(other.fields.map(shapeOf));
      return [
        ...fields.filter((field) => !shapes.has(shapeOf(field))),
        ...derived.filter((field) => !other.derived.some((each) => each.name === field.name)),
      ]
        .map((field) => `${name}.${field.name}`)
        .filter((part) => !OPTIONAL_FIELDS.has(part));
    }),
    ...[...enums.values()].flatMap(({ name, values }) =>
      values.every((value) => model.enums.get(name)?.values.includes(value)) ? [] : [name],
    ),
  ];
}
