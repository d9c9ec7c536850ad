import { withHeader } from "../../../engine/export/block.ts";
import { type Export, statementOn } from "../../../engine/export/dataset.ts";
import { joinedRows } from "../../../engine/export/joined-row.ts";
import { marketModel } from "../model.ts";
import { orderFields } from "../orders.ts";
import { type Protocol, sqlByProtocol } from "../protocol.ts";
import { during } from "../tables/period.ts";
import { amount, hex, plain, selectRows, time } from "./columns.ts";
import { Filters, isAmong } from "./filters.ts";

/** The orders made in a period, oldest first, as they stand at the block. */
export function orderExport(protocols: readonly Protocol[]): Export {
  return (parameters) => {
    const filters = new Filters("orders", parameters);
    const period = filters.period();
    const phases = filters.choices("phase", "OrderPhase", orderFields(protocols));
    const stored = {
      protocol: filters.choices("protocol", "Protocol"),
      status: filters.choices("status", "OrderStatus"),
      token: filters.addresses("token"),
      user: filters.addresses("user"),
      provider: filters.addresses("provider"),
      service: filters.ids("service"),
    };
    return async (source) => {
      const statement = statementOn(source, marketModel());
      const now = statement.value("BigInt", withHeader(source.block).timestamp);
      const { row, from } = joinedRows(statement, "Order");
      const { field } = row;
      const linked = (link: string, name: string): string => row.through(link, (other) => other.field(name));
      const figure = (name: "phase" | "refundableAfter"): string =>
        sqlByProtocol(protocols, ({ orders }) => orders?.sql[name])(row, now);
      const columns = [
        hex("id", field("id")),
        time("createdAt", field("createdAt"), "timestamp"),
        hex("transactionHash", field("transactionHash")),
        ...["protocol", "status"].map((name) => plain(name, field(name))),
        plain("phase", figure("phase")),
        ...["user", "payer", "provider", "integrator", "service"].map((name) => hex(name, field(name))),
        plain("serviceName", linked("service", "name"), "text"),
        hex("token", field("token")),
        plain("symbol", linked("token", "symbol"), "text"),
        ...amount("amount", field("amount"), "value"),
        ...amount("payout", field("payout"), "payoutValue"),
        ...["startTime", "endTime", "closedAt"].map((name) => time(name, field(name))),
        time("refundableAfter", figure("refundableAfter")),
      ];
      const conditions = [
        during(field("createdAt"), period, statement),
        isAmong(statement, figure("phase"), phases),
        ...Object.entries(stored).map(([name, wanted]) => isAmong(statement, field(name), wanted)),
      ];
      const decimals = linked("token", "decimals");
      const rest = `${from()} where ${conditions.join(" and ")} order by ${field("createdAt")}, ${field("id")}`;
      return {
        noun: "order",
        block: source.block,
        ...selectRows(statement, source.signal, { columns, decimals, rest }),
      };
    };
  };
}
