import { withHeader } from "../../../engine/export/block.ts";
import { type Export, statementOn } from "../../../engine/export/dataset.ts";
import { joinedRows } from "../../../engine/export/joined-row.ts";
import type { RowSql } from "../../../engine/store/query/row-sql.ts";
import { marketModel } from "../model.ts";
import { type Protocol, sqlByProtocol } from "../protocol.ts";
import { subscriptionFields } from "../subscriptions/fields.ts";
import type { SubscriptionRules } from "../subscriptions/standing.ts";
import { during } from "../tables/period.ts";
import { amount, hex, plain, selectRows, time } from "./columns.ts";
import { Filters, isAmong } from "./filters.ts";

/** The subscriptions opened in a period, oldest first, as they stand at the block. */
export function subscriptionExport(protocols: readonly Protocol[]): Export {
  return (parameters) => {
    const filters = new Filters("subscriptions", parameters);
    const period = filters.period();
    const statuses = filters.choices("status", "SubscriptionStatus", subscriptionFields(protocols));
    const own = {
      protocol: filters.choices("protocol", "Protocol"),
      user: filters.addresses("user"),
      service: filters.ids("service"),
    };
    const [providers, tokens] = [filters.addresses("provider"), filters.addresses("token")];
    return async (source) => {
      const statement = statementOn(source, marketModel());
      const now = statement.value("BigInt", withHeader(source.block).timestamp);
      const { row, from } = joinedRows(statement, "ServiceSubscription");
      const { field } = row;
      const ofService = (name: string): string => row.through("service", (service) => service.field(name));
      const token = ofHolder(protocols, row, (holder) => holder.field("token"));
      const ofToken = (name: string): string =>
        ofHolder(protocols, row, (holder) => holder.through("token", (known) => known.field(name)));
      const figure = (name: keyof SubscriptionRules["sql"]): string =>
        sqlByProtocol(protocols, ({ subscriptions }) => subscriptions?.sql[name])(row, now);
      const columns = [
        hex("id", field("id")),
        time("createdAt", field("createdAt"), "timestamp"),
        plain("protocol", field("protocol")),
        plain("status", figure("status")),
        hex("user", field("user")),
        hex("provider", ofService("provider")),
        hex("service", field("service")),
        plain("serviceName", ofService("name"), "text"),
        hex("position", field("position")),
        hex("token", token),
        plain("symbol", ofToken("symbol"), "text"),
        ...amount("balance", figure("balance"), "value"),
        ...amount("debt", figure("debt"), "debtValue"),
        plain("balanceKnown", figure("balanceKnown"), "boolean"),
        plain("selfReported", field("selfReported"), "boolean"),
        time("runsOutAt", figure("runsOutAt")),
        time("endedAt", field("endedAt")),
      ];
      const conditions = [
        during(field("createdAt"), period, statement),
        isAmong(statement, figure("status"), statuses),
        isAmong(statement, ofService("provider"), providers),
        isAmong(statement, token, tokens),
        ...Object.entries(own).map(([name, wanted]) => isAmong(statement, field(name), wanted)),
      ];
      const decimals = ofToken("decimals");
      const rest = `${from()} where ${conditions.join(" and ")} order by ${field("createdAt")}, ${field("id")}`;
      return {
        noun: "subscription",
        block: source.block,
        ...selectRows(statement, source.signal, { columns, decimals, rest }),
      };
    };
  };
}

/** Reads the entity that keeps a subscription's money, or else its service, whose token may since have changed. */
function ofHolder(protocols: readonly Protocol[], row: RowSql, read: (holder: RowSql) => string): string {
  const cases = protocols
    .flatMap(({ subscriptions }) => subscriptions?.holder ?? [])
    .map((link) => `when ${row.field(link)} is not null then ${row.through(link, read)}`);
  return `(case ${cases.join(" ")} else ${row.through("service", read)} end)`;
}
