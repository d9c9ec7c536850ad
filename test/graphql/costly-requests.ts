export interface Request {
  query: string;
  variables?: Record<string, unknown>;
}

export const times = (count: number, text: (n: number) => string): string =>
  Array.from({ length: count }, (_, n) => text(n)).join(" ");

const id = (n: number): string => `0x${n.toString(16).padStart(40, "0")}`;
const emptyFilters = (count: number): object[] => Array.from({ length: count }, () => ({}));
const BY_FILTER = "query ($where: Fee_filter) { fees(where: $where) { id } }";
const HOURLY = "feeRevenue(interval: HOUR, groupBy: [PROTOCOL, KIND, BENEFICIARY])";
const nested = (leaves: string): string =>
  `providers { proposals { provider { proposals { provider { proposals { ${leaves} } } } } } }`;

/** Requests that are short for what they cost, each in its own way. The sizes suit the demo's data. */
export const COSTLY: Record<string, Request> = {
  "aliases of introspection": {
    query: `{ ${times(200, (n) => `a${n}: __schema { ...S }`)} }
      fragment S on __Schema { types { fields { name description } inputFields { name description } } }`,
  },
  "aliases of hourly revenue": {
    query: `{ ${times(500, (n) => `a${n}: ${HOURLY} { periodStart amount token { symbol } }`)} }`,
  },
  "one long variable in many places": {
    query: `query ($ids: [Bytes!]) { ${times(500, (n) => `a${n}: fees(where: { id_in: $ids }) { id }`)} }`,
    variables: { ids: Array.from({ length: 14_000 }, (_, n) => id(n)) },
  },
  "empty filters, written out": { query: `{ fees(where: { or: [${"{}".repeat(400_000)}] }) { id } }` },
  "empty filters in a variable": { query: BY_FILTER, variables: { where: { or: emptyFilters(340_000) } } },
  "aliases below computed rows": {
    query: `{ ${HOURLY} { ${times(499, (n) => `a${n}: token { id symbol decimals }`)} } }`,
  },
  "nested lists beside _meta": { query: `{ _meta { block { number } } ${nested("amount status")} }` },
  "nested lists above a computed field": { query: `{ ${nested("amount order { phase }")} }` },
  "as many filters as are allowed, written out": {
    query: `{ orders(where: { or: [${"{}".repeat(9900)}] }) { id } }`,
  },
  "as many filters as are allowed in a variable": {
    query: BY_FILTER,
    variables: { where: { or: emptyFilters(9900) } },
  },
  "as many values as are allowed": {
    query: `query ($ids: [Bytes!]) { ${times(4, (n) => `a${n}: fees(where: { id_in: $ids }) { id }`)} }`,
    variables: { ids: Array.from({ length: 14_000 }, (_, n) => id(n)) },
  },
  "operations that share a chain of fragments": {
    query: `${times(3000, (n) => `query Q${n} { ...F0 }`)} fragment F0 on Query { ${times(3000, (n) => `...G${n}`)} }
      ${times(3000, (n) => `fragment G${n} on Query { __typename }`)}`,
  },
  "an error that names every argument, after many lines": {
    query: `${"\n".repeat(300_000)}{ tokens(${"first: 1 ".repeat(19_000)}) { id } }`,
  },
  "a long alias on every row": { query: `{ fees(first: 1000) { ${"a".repeat(900_000)}: id } }` },
  "a long alias on every computed row": { query: `{ ${HOURLY} { ${"a".repeat(900_000)}: amount } }` },
  "an error on every row": {
    query: `{ serviceSubscriptions(first: 1000) { ${times(500, (n) => `a${n}: instance { balance(at: 1) { user } }`)} } }`,
  },
  "aliases of a computed field": {
    query: `{ proposals(first: 1000) { provider { ${times(200, (n) => `a${n}: earnings(from: ${n}) { amount }`)} } } }`,
  },
};

/** A selection whose answer is many megabytes long. `salt` makes it unlike another's. */
export const wide = (salt: number, aliases = 100): string =>
  `{ s${salt}: fees(first: 1000) { ${times(aliases, (n) => `a${n}: transactionHash`)} } }`;
