import type { BlockRef, Header } from "../../chain/types.ts";
import { UserError } from "../../errors.ts";
import type { Extension } from "../extension.ts";
import type { BlockView } from "../view.ts";
import { BLOCK_ARGUMENT } from "./sdl.ts";

const typeDefs = `
"The state of the index."
type _Meta_ {
  "The block that was read."
  block: _Block_!
  "Identifies the mappings and contracts that made the index."
  deployment: String!
  "Whether indexing has stopped on an error. The last whole block is still served."
  hasIndexingErrors: Boolean!
}

"A block. Of an old empty one only the number is known, unless the server has a node to ask."
type _Block_ {
  "Its hash."
  hash: Bytes
  "Its number."
  number: Int!
  "Its time, in Unix seconds."
  timestamp: Int
  "The hash of the block before it."
  parentHash: Bytes
}

extend type Query {
  "The state of the index, and the block that is read."
  _meta(${BLOCK_ARGUMENT}): _Meta_
}
`;

export const meta: Extension = {
  typeDefs,
  computedFields: {},
  rootFields: {
    _meta: {
      resolve: (_args, view) => ({
        block: () => blockOf(view),
        deployment: view.index.state.deployment,
        hasIndexingErrors: view.index.state.failure !== undefined,
      }),
    },
  },
};

async function blockOf(view: BlockView): Promise<object> {
  const number = await view.exactBlock();
  if (number < 0) throw new UserError(`No block is known at or before the time ${view.moment}.`);
  let lookup: Promise<(BlockRef & Partial<Header>) | undefined> | undefined;
  const header = (): NonNullable<typeof lookup> => {
    lookup ??= view.header(number);
    return lookup;
  };
  return {
    number,
    hash: async () => (await header())?.hash,
    timestamp: async () => (await header())?.timestamp,
    parentHash: async () =>
      (await header())?.parentHash ?? (number > 0 ? (await view.header(number - 1))?.hash : undefined),
  };
}
