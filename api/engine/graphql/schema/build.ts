import { buildASTSchema, type FieldDefinitionNode, type GraphQLSchema, Kind, parse } from "graphql";
import { market } from "../../../market/shared/fields.ts";
import { meterFields } from "../budget/metering.ts";
import type { Extension } from "../extension.ts";
import { attachResolvers } from "../resolvers.ts";
import { aggregates } from "./aggregates.ts";
import { connections } from "./connections.ts";
import { entityTypeDefs } from "./entities.ts";
import { meta } from "./meta.ts";
import { attachScalars, SCALAR_TYPES } from "./scalars.ts";

export interface ApiSchema {
  schema: GraphQLSchema;
  computedFields: Extension["computedFields"];
}

const SUBSCRIPTION = `
"Every query field, live over graphql-ws: sent at once, and again whenever its answer changes."
type Subscription
`;

let built: ApiSchema | undefined;

export function apiSchema(): ApiSchema {
  built ??= build([meta, connections(), aggregates(), market]);
  return built;
}

function build(extensions: readonly Extension[]): ApiSchema {
  const typeDefs = [
    SCALAR_TYPES,
    entityTypeDefs(),
    SUBSCRIPTION,
    ...extensions.map(({ typeDefs }) => typeDefs),
  ];
  const { definitions } = parse(typeDefs.join("\n"), { noLocation: true });
  const fields = definitions.flatMap((node): readonly FieldDefinitionNode[] => {
    const isObject = node.kind === Kind.OBJECT_TYPE_DEFINITION || node.kind === Kind.OBJECT_TYPE_EXTENSION;
    return isObject && node.name.value === "Query" ? (node.fields ?? []) : [];
  });
  const live = {
    kind: Kind.OBJECT_TYPE_EXTENSION,
    name: { kind: Kind.NAME, value: "Subscription" },
    fields,
  } as const;
  // A test validates the schema, so that start-up need not.
  const schema = buildASTSchema(
    { kind: Kind.DOCUMENT, definitions: [...definitions, live] },
    { assumeValid: true },
  );

  const rootFields = Object.assign({}, ...extensions.map((extension) => extension.rootFields));
  const computedFields = Object.assign({}, ...extensions.map((extension) => extension.computedFields));
  attachScalars(schema);
  attachResolvers(schema, { rootFields, computedFields });
  meterFields(schema);
  return { schema, computedFields };
}
