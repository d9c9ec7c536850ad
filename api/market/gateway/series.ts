import { entityNamed } from "../../engine/model/entity-model.ts";
import { rowSql } from "../../engine/store/query/row-sql.ts";
import {
  countedDuring,
  type SeriesQuestion,
  type SeriesSource,
  subscriptionsOpened,
} from "../shared/series/changes.ts";
import { rowsOf } from "../shared/tables/rows.ts";
import { versionsOf } from "../shared/tables/versions.ts";
import { positionBalanceSql } from "./balance.ts";

const VALID_SPANS = "range_agg(int8range(valid_from, valid_to))";

export const gatewaySeries: SeriesSource = (question) => [
  subscriptionsOpened(question, "GATEWAY"),
  countedDuring("runningSubscriptions", runningSpans(question)),
  countedDuring("valueLocked", heldSpans(question)),
];

/** An open subscription runs until its deposit matures, or through the second in which its unpaid loan is due. */
function runningSpans({ statement, includeSelfReported }: SeriesQuestion): string {
  const lapses = `case when position.kind <> 'BORROWING' then position.due_at
    when position.principal + position.interest > 0 then position.due_at + 1 end`;
  return `select service.token, 1, greatest(open.valid_from, position.valid_from), least(open.valid_to, position.valid_to, ${lapses})
    from ${versionsOf(statement, "ServiceSubscription")} open
      join ${rowsOf(statement, "Service")} service on service.id = open.service
      left join ${versionsOf(statement, "Position")} position on position.id = open.position
    where open.protocol = 'GATEWAY' and open.ended_at is null ${includeSelfReported ? "" : "and not open.self_reported"}`;
}

/** A service holds its listings' liquidity, its loans' collateral, and its deposits with their whole term's interest. */
function heldSpans(question: SeriesQuestion): string {
  const { statement } = question;
  const position = rowSql(statement, entityNamed(statement.scope.model, "Position"), "position");
  const isLoan = "position.kind = 'BORROWING'";
  return `select token, amount, greatest(valid_from, lower(span)), least(valid_to, upper(span)) from (
      select listing.gateway_service, service.token, listing.liquidity, valid_from, valid_to
      from ${versionsOf(statement, "Listing")} listing join ${rowsOf(statement, "Service")} service on service.id = listing.id
      union all
      select listing.gateway_service, case when ${isLoan} then listing.collateral_token else position.token end,
        case when ${isLoan} then position.collateral else ${positionBalanceSql(position, "position.due_at")} end,
        valid_from, valid_to
      from ${versionsOf(statement, "Position")} position join ${rowsOf(statement, "Listing")} listing on listing.id = position.service
    ) held (contract, token, amount, valid_from, valid_to) join (${countedServices(question)}) counted (contract, span) using (contract)`;
}

/**
 * When each service's money counts: while an operator vouches for it. A row's own mark would keep a banned
 * service's last word for ever. The original's services keep nothing themselves; a money market does.
 */
function countedServices({ statement, includeSelfReported }: SeriesQuestion): string {
  const services = `${versionsOf(statement, "GatewayService")} service where emits_companions`;
  if (includeSelfReported) return `select id, unnest(${VALID_SPANS}) from ${services} group by id`;
  return `select accepted.id, unnest(accepted.spans * validated.spans)
    from (select id, provider, ${VALID_SPANS} as spans from ${services} and accepted and not banned group by id, provider) accepted
      join (select id, ${VALID_SPANS} as spans from ${versionsOf(statement, "Provider")} provider where validated group by id) validated
      on validated.id = accepted.provider`;
}
