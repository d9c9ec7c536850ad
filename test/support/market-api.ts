import { siteFor } from "../../api/cli/site.ts";
import { buildApiSchema } from "../../api/engine/graphql/schema/build.ts";

const { model, extensions } = siteFor(undefined);

export const marketApi = buildApiSchema(model, extensions);
