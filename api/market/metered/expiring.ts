import type { Hex } from "../../engine/chain/types.ts";
import { toHex } from "../../engine/store/database.ts";
import { type Scope, Statement } from "../../engine/store/query/statement.ts";
import type { Period } from "../../engine/time.ts";
import { during } from "../shared/tables/period.ts";
import { rowsOf } from "../shared/tables/rows.ts";

export interface ExpirySearch extends Period {
  user: Hex | undefined;
  first: number;
  skip: number;
}

/** The metered subscriptions that run dry in the period, soonest first. Each has its instance's id. */
export async function findExpiring(scope: Scope, search: ExpirySearch): Promise<Hex[]> {
  const statement = new Statement(scope);
  const ofUser = search.user === undefined ? "true" : `"user" = ${statement.value("Bytes", search.user)}`;
  const rows = await statement.run(`
    select id from ${rowsOf(statement, "ServiceInstance")} instance
    where runs_out_at is not null and ${during("runs_out_at", search, statement)} and ${ofUser}
    order by runs_out_at, id
    limit ${statement.value("Int", search.first)} offset ${statement.value("Int", search.skip)}`);
  return rows.map((row) => toHex(row.id));
}
