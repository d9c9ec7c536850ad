import { buildASTSchema, type FieldDefinitionNode, type GraphQLSchema, Kind, parse } from "graphql";
import type { EntityModel } from "../../model/entity-model.ts";
import type { RuledModel } from "../../store/query/rules.ts";
import { meterFields } from "../budget/metering.ts";
import { combine, type Extension, formulasOf, withRules } from "../extension.ts";
import { attachResolvers } from "../resolvers.ts";
import type { EntityRoot } from "../selections.ts";
import { aggregates } from "./aggregates.ts";
import { connections } from "./connections.ts";
import { entityRoots, entityTypeDefs } from "./entities.ts";
import { attachEnumAliases } from "./enum-aliases.ts";
import { meta } from "./meta.ts";
import { apiNames, givingWay } from "./names.ts";
import { networksField } from "./networks.ts";
import { attachScalars, scalarTypes } from "./scalars.ts";

export interface ApiSchema {
  schema: GraphQLSchema;
  model: RuledModel;
  /** The root fields of stored entities, by name. */
  roots: ReadonlyMap<string, EntityRoot>;
  computedFields: Extension["computedFields"];
  /** The name of the root field that reads several networks. */
  networksField: string;
}

const SUBSCRIPTION = `
"Every query field, live over graphql-ws: sent at once, and again whenever its answer changes."
type Subscription
`;

export function buildApiSchema(
  stored: EntityModel,
  extensions: readonly Extension[],
  countNetworks = (): number => 1,
): ApiSchema {
  const roots = entityRoots(stored);
  const names = apiNames(stored, roots.keys());
  const given = givingWay(combine(extensions), stored, names);
  const model = { ...withRules(stored, extensions), formulas: formulasOf(given) };
  const added = combine([meta, connections(model, names), aggregates(model, names), given]);
  const networks = networksField(names, countNetworks);
  const typeDefs = [
    scalarTypes(names.time),
    entityTypeDefs(model, names.time),
    SUBSCRIPTION,
    added.typeDefs,
    networks.typeDefs,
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

  const { rootFields, computedFields } = added;
  attachScalars(schema, names.time);
  attachEnumAliases(schema);
  networks.attach(schema);
  attachResolvers(schema, { model, roots, rootFields, computedFields });
  meterFields(schema);
  return { schema, model, roots, computedFields, networksField: networks.name };
}
