import type { Hex } from "../../../engine/chain/types.ts";
import { entityNamed } from "../../../engine/model/entity-model.ts";
import { toHex } from "../../../engine/store/database.ts";
import { type Scope, Statement } from "../../../engine/store/query/statement.ts";
import { toDecimal } from "../amounts.ts";
import { rowsOf } from "../tables/rows.ts";
import type { ActivitySource, Entries } from "./entries.ts";

export interface HistoryPage {
  protocols?: readonly string[] | null;
  kinds?: readonly string[] | null;
  includeSelfReported: boolean | null;
  after?: Hex | null;
  first: number;
  skip: number;
}

export type Activity = Record<string, unknown>;

type Sources = readonly { name: string; activity: ActivitySource }[];

/** Rows are paid for once they have arrived, so no statement may give many. */
const MOST_ROWS_AT_ONCE = 5000;
const REFERENCES = ["token", "service", "subscription", "order"] as const;

/** One page of each account's history up to the scope's block, newest first. */
export async function readHistories(
  scope: Scope,
  protocols: Sources,
  accounts: Hex[],
  page: HistoryPage,
): Promise<Activity[][]> {
  const distinct = [...new Set(accounts)];
  const atOnce = Math.ceil(MOST_ROWS_AT_ONCE / (page.first || 1));
  const histories = new Map<Hex, Activity[]>();
  for (let start = 0; start < distinct.length; start += atOnce) {
    const some = distinct.slice(start, start + atOnce);
    const pages = await readPages(scope, protocols, some, page);
    for (const [index, account] of some.entries()) histories.set(account, pages[index] as Activity[]);
  }
  return accounts.map((account) => histories.get(account) as Activity[]);
}

async function readPages(
  scope: Scope,
  protocols: Sources,
  accounts: Hex[],
  page: HistoryPage,
): Promise<Activity[][]> {
  const statement = new Statement(scope);
  const table = (entity: string): string => statement.table(entityNamed(scope.model, entity));
  const sources = protocols.flatMap(({ name, activity }) => {
    const protocol = `'${name.toUpperCase()}'`;
    return activity({ statement, account: "asked.id", protocol, table }).map((each) =>
      selectOf(each, protocol),
    );
  });
  const conditions = [
    `block <= ${statement.value("Int", scope.block)}`,
    ...(page.protocols ? [`protocol = any(${statement.values("String", page.protocols)})`] : []),
    ...(page.kinds ? [`kind = any(${statement.values("String", page.kinds)})`] : []),
    ...(page.after ? [`entry.id < ${statement.value("Bytes", page.after)}`] : []),
    ...(page.includeSelfReported === false ? ["not self_reported"] : []),
  ];
  const rows = await statement.run(`
    select asked.position, page.*, token.decimals
    from unnest(${statement.values("Bytes", accounts)}) with ordinality asked (id, position)
    cross join lateral (
      select * from (${sources.join(" union all ")}) entry where ${conditions.join(" and ")}
      order by entry.id desc limit ${statement.value("Int", page.first)} offset ${statement.value("Int", page.skip)}
    ) page left join ${rowsOf(statement, "Token")} token on token.id = page.token
    order by page.id desc`);

  const histories = accounts.map((): Activity[] => []);
  for (const row of rows) {
    histories[Number(row.position) - 1]?.push({
      id: toHex(row.id),
      protocol: row.protocol,
      kind: row.kind,
      timestamp: row.timestamp,
      blockNumber: String(row.block),
      transactionHash: row.transaction_hash && toHex(row.transaction_hash),
      amount: row.amount,
      amountDecimal: row.amount && toDecimal(row.amount, row.decimals),
      selfReported: row.self_reported,
      ...Object.fromEntries(REFERENCES.map((name) => [name, row[name] && toHex(row[name])])),
    });
  }
  return histories;
}

/** An id begins with its block and step, so ids sort as the history does. */
function selectOf(entries: Entries, protocol: string): string {
  const { from, key, block, step, kind, timestamp, transactionHash, amount, selfReported } = entries;
  const references = REFERENCES.map((name) => `(${entries[name] ?? null})::bytea as "${name}"`);
  return `select int4send(${block}) || '\\x0${step}'::bytea || ${key} as id, ${block} as block,
    ${protocol}::text as protocol, (${kind})::text as kind, (${timestamp})::numeric as timestamp,
    (${transactionHash ?? null})::bytea as transaction_hash, (${amount ?? null})::numeric as amount,
    ${selfReported ?? false} as self_reported, ${references.join(", ")} from ${from}`;
}
