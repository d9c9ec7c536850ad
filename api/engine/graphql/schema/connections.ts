import { type EntityModel, type EntityType, typesOf } from "../../model/entity-model.ts";
import type { Filter } from "../../store/query/filter.ts";
import { countEntities, type Position, readPositions } from "../../store/query/keyset.ts";
import { listOrderOf, type OrderArguments } from "../../store/query/order.ts";
import { cursorPosition, cursorView, writeCursor } from "../cursor.ts";
import type { Extension, RootField } from "../extension.ts";
import type { BlockView } from "../view.ts";
import type { ApiNames } from "./names.ts";
import { BLOCK_ARGUMENT, FIRST_ARGUMENT, orderArguments, pluralName, whereArgument } from "./sdl.ts";

interface ConnectionArguments extends OrderArguments {
  where?: Filter;
  first: number;
  after?: string;
}

const pageInfoType = (name: string): string => `
"Where a page ends."
type ${name} {
  "Whether more items follow."
  hasNextPage: Boolean!
  "Give this as after for the next page, which is then read at the same block. Null on an empty page."
  endCursor: String
}
`;

export function connections(model: EntityModel, { types, roots }: ApiNames): Extension {
  const pageInfo = types.claim("PageInfo");
  const extension: Extension = { typeDefs: pageInfoType(pageInfo), computedFields: {}, rootFields: {} };
  for (const entity of typesOf(model)) {
    const field = roots.claim(`${pluralName(entity.name)}Connection`);
    extension.typeDefs += typeDefsOf(entity, field, types.claim(`${entity.name}Connection`), pageInfo);
    extension.rootFields[field] = connectionField(entity);
  }
  return extension;
}

function typeDefsOf({ name }: EntityType, field: string, type: string, pageInfo: string): string {
  return `
"A page of ${name} entities."
type ${type} {
  "The count of entities that pass the filter, on all pages."
  totalCount: Int!
  "The entities on this page."
  nodes: [${name}!]!
  "Where this page ends."
  pageInfo: ${pageInfo}!
}

extend type Query {
  "${name} entities by cursor, with their total count. All pages are read at the first page's block."
  ${field}(
    ${whereArgument(name)} ${orderArguments(name)} ${FIRST_ARGUMENT}
    "The endCursor of the page before. Its block goes before the block argument."
    after: String
    ${BLOCK_ARGUMENT}
  ): ${type}!
}
`;
}

function connectionField(entity: EntityType): RootField {
  const listingOf = (args: ConnectionArguments): string =>
    `${entity.name} by ${args.orderBy ?? "id"} ${args.orderDirection ?? "asc"}` +
    (args.thenBy ? ` then ${args.thenBy} ${args.thenDirection ?? "asc"}` : "");
  return {
    pin: (args: ConnectionArguments, view) =>
      args.after ? cursorView(args.after, listingOf(args), view) : view,
    resolve(args: ConnectionArguments, view: BlockView) {
      const { where, first } = args;
      const order = listOrderOf(entity, args, view.model.formulas);
      let reading: Promise<Position[]> | undefined;
      const positions = (): Promise<Position[]> => {
        const after = args.after ? cursorPosition(args.after) : undefined;
        reading ??= readPositions(view, entity, { where, order, after, limit: first + 1 });
        return reading;
      };
      return {
        totalCount: () => countEntities(view, entity, where),
        nodes: async () => (await positions()).slice(0, first),
        pageInfo: {
          hasNextPage: async () => (await positions()).length > first,
          async endCursor() {
            const last = (await positions()).slice(0, first).at(-1);
            return last && writeCursor(last, listingOf(args), view);
          },
        },
      };
    },
  };
}
