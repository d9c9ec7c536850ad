import type { IgnitionModule } from "@nomicfoundation/ignition-core";
import type { Extension } from "../../engine/graphql/extension.ts";
import type { FormulaSql } from "../../engine/store/query/row-sql.ts";
import type { ActivitySource } from "./activity/entries.ts";
import type { Bot } from "./bot.ts";
import type { Story } from "./demo/stage.ts";
import type { IncomeSource } from "./income/earnings.ts";
import type { OrderRules } from "./order-rules.ts";
import type { SeriesSource } from "./series/changes.ts";
import type { SubscriptionRules } from "./subscriptions/standing.ts";
import type { Check } from "./verify/audit.ts";
import type { ContractMarks } from "./verify/kinds.ts";

/**
 * All that the API knows of one protocol. Nothing is optional, so a protocol that has no such part says so with
 * null. The parts that only one command needs are loaded by it.
 */
export interface Protocol {
  /** Of its folders. In upper case it is its value of the schema's `Protocol`. */
  name: string;
  /** For each data source of its manifest. */
  contracts: Record<string, ContractMarks>;
  /** Its own computed fields. */
  fields: Extension[];
  /** What its providers earn. */
  income: IncomeSource | null;
  /** Its orders, subscriptions and holdings over time. */
  series: SeriesSource | null;
  subscriptions: SubscriptionRules | null;
  orders: OrderRules | null;
  /** Its part of an account's history. */
  activity: ActivitySource;
  bot: Bot | null;
  loadCheck(): Promise<Check>;
  loadDeployment(): Promise<IgnitionModule>;
  loadStory(): Promise<Story>;
}

/** One kind of rules, for the rows of every protocol that has them. */
export function rulesByProtocol<Rules extends { needs: readonly string[] }>(
  protocols: readonly Protocol[],
  pick: (protocol: Protocol) => Rules | null,
): { needs: string[]; of(row: { protocol: string }): Rules } {
  const rules = new Map(protocols.map((protocol) => [protocol.name.toUpperCase(), pick(protocol)]));
  return {
    needs: ["protocol", ...[...rules.values()].flatMap((each) => each?.needs ?? [])],
    of({ protocol }) {
      const found = rules.get(protocol);
      if (!found) throw new Error(`The protocol ${protocol} has no rules for such a row`);
      return found;
    },
  };
}

/** One figure in SQL, for the rows of every protocol that has it. */
export function sqlByProtocol(
  protocols: readonly Protocol[],
  pick: (protocol: Protocol) => FormulaSql | undefined,
): FormulaSql {
  return (row, time) => {
    const cases = protocols.flatMap((protocol) => {
      const formula = pick(protocol);
      return formula ? `when '${protocol.name.toUpperCase()}' then ${formula(row, time)}` : [];
    });
    return `(case ${row.field("protocol")} ${cases.join(" ")} end)`;
  };
}
