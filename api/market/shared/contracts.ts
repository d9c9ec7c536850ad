import type { Extension, View } from "../../engine/graphql/extension.ts";
import { BLOCK_ARGUMENT } from "../../engine/graphql/schema/sdl.ts";
import { homeOf } from "../../engine/store/homes.ts";
import { Statement } from "../../engine/store/query/statement.ts";

/** More than the market has data sources. */
const MOST_CONTRACTS = 20;

const typeDefs = `
"A contract that networks.json names for this network."
type ListedContract {
  "Its name there, such as ServiceManager."
  name: String!
  "Its address."
  address: Bytes!
  "The number of the first block in which it is listened to."
  startBlock: Int!
}

extend type Query {
  "The contracts that are indexed at the block, by name. Unlike marketContracts, it has those that have emitted nothing."
  listedContracts(${BLOCK_ARGUMENT}): [ListedContract!]!
}`;

function resolve(_args: never, view: View): Promise<unknown[]> {
  const statement = new Statement(view);
  const block = statement.value("Int", view.block);
  return statement.run(`
    select key as name, lower(value->>'address') as address, (value->>'startBlock')::integer as "startBlock"
    from ${homeOf(view.schema)}.generation, jsonb_each(contracts)
    where schema = ${statement.value("String", view.schema)} and value->>'address' is not null
      and ${block} between (value->>'startBlock')::numeric and coalesce((value->>'endBlock')::numeric, ${block})
    order by key collate "C"`);
}

export const contractFields: Extension = {
  typeDefs,
  rootFields: { listedContracts: { resolve, rows: () => MOST_CONTRACTS } },
  computedFields: {},
};
