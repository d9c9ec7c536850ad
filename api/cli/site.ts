import { entityExports } from "../engine/export/entities.ts";
import { parseSchema } from "../engine/model/schema.ts";
import type { Site } from "../http/site.ts";
import { PROTOCOLS } from "../market/index.ts";
import { marketExports } from "../market/shared/exports/index.ts";
import { marketFields } from "../market/shared/fields.ts";
import { marketModel, marketPartsLacking } from "../market/shared/model.ts";

/** What is served for a subgraph's schema, by default the market's. One that extends the market keeps all of it. */
export function siteFor(schema: string | undefined): Site {
  const model = schema === undefined ? marketModel() : parseSchema(schema);
  const entities = [...model.entities.values()];
  if (marketPartsLacking(model).length > 0)
    return { model, extensions: [], exports: entityExports(model, entities), hasDashboard: false };
  const added = entities.filter(({ name }) => !marketModel().entities.has(name));
  return {
    model,
    extensions: marketFields(PROTOCOLS),
    exports: new Map([...Object.entries(marketExports(PROTOCOLS)), ...entityExports(model, added)]),
    hasDashboard: true,
  };
}
