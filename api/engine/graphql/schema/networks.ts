import type { GraphQLField, GraphQLObjectType, GraphQLSchema } from "graphql";
import { UserError } from "../../errors.ts";
import type { PlannedField } from "../plan.ts";
import type { NetworkRoot, RequestContext } from "../resolvers.ts";
import type { ServedNetwork } from "../served-network.ts";
import type { BlockHeight } from "../view.ts";
import type { ApiNames } from "./names.ts";

interface Arguments {
  names?: string[] | null;
  block?: BlockHeight | null;
}

/** One item of the list. */
interface Item {
  network: ServedNetwork;
  field: PlannedField;
}

export interface NetworksField {
  typeDefs: string;
  /** Its root field's name, which the subgraph may have taken. */
  name: string;
  attach(schema: GraphQLSchema): void;
}

/** The one root field that reads no network itself, so that it answers whichever of them is down. */
export function networksField(names: ApiNames, countNetworks: () => number): NetworksField {
  const [name, typeName] = [names.roots.claim("networks"), names.types.claim("Network")];
  const typeDefs = `
"One entry of networks.json: a chain, and the contracts that are indexed on it."
type ${typeName} {
  "Its name, as in /graphql/NAME."
  name: String!
  "The number that identifies its chain; null until its node has answered."
  chainId: Float
  "The symbol of the chain's own coin, such as ETH; null for a chain that Tollgraph does not know."
  nativeSymbol: String
  "Any root field, read from this network. Null, with an error, while /ready/NAME says that it is not ready."
  query: Query
}

extend type Query {
  "The networks that are served. Each is read at a single block of its own, and nothing is added up across them."
  ${name}(
    "Only these, in this order; by default all."
    names: [String!]
    "A timestamp at which to read them all. A field's own block argument goes before it."
    block: Block_height
  ): [${typeName}!]!
}
`;
  const count = (args: Arguments): number => (args.names ? new Set(args.names).size : countNetworks());

  function attach(schema: GraphQLSchema): void {
    const fieldsOf = (type: string): Record<string, GraphQLField<never, RequestContext>> =>
      (schema.getType(type) as GraphQLObjectType).getFields();
    for (const root of ["Query", "Subscription"]) {
      const field = fieldsOf(root)[name] as GraphQLField<never, RequestContext>;
      field.extensions = { rows: count, repeats: count };
      field.resolve = (source, _args, context, { path }) => {
        if (source) throw new UserError(`${name} cannot be asked for within ${name}.`);
        return itemsOf(context.plan.get(path.key as string) as PlannedField, context);
      };
    }
    const resolvers = {
      name: ({ network }: Item) => network.name,
      chainId: ({ network }: Item) => network.chainId,
      nativeSymbol: ({ network }: Item, _args: unknown, { networks }: RequestContext) =>
        networks.nativeSymbolOf(network.chainId),
      query: openRoot,
    };
    for (const [member, resolve] of Object.entries(resolvers))
      Object.assign(fieldsOf(typeName)[member] as object, { resolve });
  }
  return { typeDefs, name, attach };
}

function itemsOf(field: PlannedField, { networks }: RequestContext): Item[] {
  const { names, block } = field.args as Arguments;
  if ((block?.hash ?? block?.number ?? block?.number_gte) != null) {
    throw new UserError(
      `${field.name} takes only a timestamp as its block, since each network has its own numbers and hashes.`,
    );
  }
  const chosen = names ? [...new Set(names)].map((name) => networks.named(name)) : networks.all;
  return chosen.map((network) => ({ network, field }));
}

function openRoot(
  { network, field }: Item,
  _args: unknown,
  { reading }: RequestContext,
  { path }: { path: { key: string | number } },
): Promise<NetworkRoot> {
  const { block } = field.args as Arguments;
  const { fields: plan } = field.fields.get(path.key as string) as PlannedField;
  return reading.inOrder(async () => ({ plan, block, index: await reading.openAmongOthers(network, block) }));
}
