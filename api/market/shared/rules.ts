import type { EntityType, StoredField } from "../../engine/model/entity-model.ts";
import type { Field } from "../../engine/store/query/formulas.ts";
import { linksOf } from "../../engine/store/query/links.ts";
import type { SortKey } from "../../engine/store/query/order.ts";
import type { EntityRules } from "../../engine/store/query/rules.ts";
import { parseAddress } from "../../engine/store/query/values.ts";
import { marketModel } from "./model.ts";

const KEYED_BY_ADDRESS = ["Account", "Provider"];

/** What the market knows of its entities, and of those that a subgraph adds to them. */
export function marketRules(entity: EntityType): EntityRules {
  const key = tokenOf(entity);
  const money = entity.fields.filter(isMoney);
  // Money is left out where the entity does not say which token it is in.
  const amounts = new Set(money.filter(({ name }) => key && name !== "collateral"));
  const refusal = ({ name }: Field): string =>
    `${name} is in base units, which differ from token to token: add token to groupBy.`;
  // The market's mappings save whatever they refer to, and remove nothing.
  const references = marketModel()
    .entities.get(entity.name)
    ?.fields.filter((field) => field.reference);
  return {
    ...(KEYED_BY_ADDRESS.includes(entity.name) && { checkId: parseAddress }),
    ...(key && { unit: { name: "token", key, amounts, refusal } }),
    unmeasured: new Set(money.filter((field) => !amounts.has(field))),
    soundReferences: new Set(references?.map(({ name }) => name)),
  };
}

/** The schema's descriptions give each field's unit, and money alone is in base units. */
function isMoney({ scalar, description }: StoredField): boolean {
  return (scalar === "BigInt" || scalar === "Int") && /base units/i.test(description);
}

/** An entity without a token of its own has that of the entity it belongs to. */
function tokenOf(entity: EntityType): SortKey | undefined {
  const tokenIn = ({ fields }: EntityType): StoredField | undefined =>
    fields.find(({ name, list, scalar }) => name === "token" && !list && scalar === "Bytes");
  const own = tokenIn(entity);
  if (own) return { field: own };
  if (entity.fields.some(({ name }) => name === "token")) return undefined;
  for (const link of linksOf(entity).values()) {
    const field = tokenIn(link.target);
    if (field?.required && link.required && !link.derived && !link.list) return { field, link };
  }
  return undefined;
}
