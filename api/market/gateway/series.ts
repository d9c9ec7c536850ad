import { entityNamed } from "../../engine/model/entity-model.ts";
import { rowSql } from "../../engine/store/query/row-sql.ts";
import type { Statement } from "../../engine/store/query/statement.ts";
import { countedDuring, type SeriesSource, subscriptionsOpened } from "../shared/series/changes.ts";
import { rowsOf } from "../shared/tables/rows.ts";
import { versionsOf } from "../shared/tables/versions.ts";
import { positionBalanceSql } from "./balance.ts";

const VALID_SPANS = "range_agg(int8range(valid_from, valid_to))";

/** Its users sign for every subscription, so all of them count, whoever vouches for the service. */
export const gatewaySeries: SeriesSource = ({ statement }) => [
  subscriptionsOpened(statement, "GATEWAY", true),
  countedDuring("runningSubscriptions", runningSpans(statement)),
  countedDuring("valueLocked", heldSpans(statement, allServices(statement))),
  countedDuring("valueLockedVouched", heldSpans(statement, vouchedServices(statement))),
];

/** An open subscription runs until its deposit matures, or through the second in which its unpaid loan is due. */
function runningSpans(statement: Statement): string {
  const lapses = `case when position.kind <> 'BORROWING' then position.due_at
    when position.principal + position.interest > 0 then position.due_at + 1 end`;
  return `select coalesce(position.token, service.token), 1,
      greatest(open.valid_from, position.valid_from), least(open.valid_to, position.valid_to, ${lapses})
    from ${versionsOf(statement, "ServiceSubscription")} open
      join ${rowsOf(statement, "Service")} service on service.id = open.service
      left join ${versionsOf(statement, "Position")} position on position.id = open.position
    where open.protocol = 'GATEWAY' and open.ended_at is null`;
}

/** A service holds its listings' liquidity, its loans' collateral, and its deposits with their whole term's interest. */
function heldSpans(statement: Statement, services: string): string {
  const position = rowSql(statement, entityNamed(statement.scope.model, "Position"), "position");
  const isLoan = "position.kind = 'BORROWING'";
  // A service can report other tokens for a listing, which must not change what it held before.
  const priced = `select id, token, unnest(${VALID_SPANS}) as span
    from ${versionsOf(statement, "Service")} service where protocol = 'GATEWAY' group by id, token`;
  const pledged = `select id, gateway_service, collateral_token, unnest(${VALID_SPANS}) as span
    from ${versionsOf(statement, "Listing")} listing group by id, gateway_service, collateral_token`;
  return `select token, amount,
      greatest(valid_from, lower(in_token), lower(span)), least(valid_to, upper(in_token), upper(span))
    from (
      select listing.gateway_service, service.token, listing.liquidity, valid_from, valid_to, service.span
      from ${versionsOf(statement, "Listing")} listing join (${priced}) service on service.id = listing.id
      union all
      select listing.gateway_service, case when ${isLoan} then listing.collateral_token else position.token end,
        case when ${isLoan} then position.collateral else ${positionBalanceSql(position, "position.due_at")} end,
        valid_from, valid_to, listing.span
      from ${versionsOf(statement, "Position")} position join (${pledged}) listing on listing.id = position.service
    ) held (contract, token, amount, valid_from, valid_to, in_token)
      join (${services}) counted (contract, span) using (contract)`;
}

/** The original's services keep nothing themselves; a money market does. */
function holders(statement: Statement): string {
  return `${versionsOf(statement, "GatewayService")} service where emits_companions`;
}

function allServices(statement: Statement): string {
  return `select id, unnest(${VALID_SPANS}) from ${holders(statement)} group by id`;
}

/** While an operator vouches for each. A row's own mark would keep a banned service's last word for ever. */
function vouchedServices(statement: Statement): string {
  return `select accepted.id, unnest(accepted.spans * validated.spans)
    from (select id, provider, ${VALID_SPANS} as spans from ${holders(statement)} and accepted and not banned group by id, provider) accepted
      join (select id, ${VALID_SPANS} as spans from ${versionsOf(statement, "Provider")} provider where validated group by id) validated
      on validated.id = accepted.provider`;
}
