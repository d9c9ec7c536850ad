import { movement, subscriptionEntries } from "../shared/activity/common.ts";
import { type ActivityKind, type ActivitySource, type Entries, kindOf } from "../shared/activity/entries.ts";

export const meteredActivity: ActivitySource = (question) => {
  const { table, account } = question;
  const payments = (entity: string, kind: ActivityKind, party: "user" | "provider"): Entries => ({
    ...movement("payment"),
    from: `${table("ServiceInstance")} instance join ${table(entity)} payment on payment.instance = instance.id
      where instance."${party}" = ${account} and instance.block_to is null
      ${entity === "Withdrawal" ? `and payment.party = '${party.toUpperCase()}'` : ""}`,
    kind: kindOf(kind),
    token: "instance.token",
    service: "instance.service",
    subscription: "instance.id",
  });
  return [
    ...subscriptionEntries(question),
    payments("Deposit", "DEPOSITED", "user"),
    payments("Withdrawal", "WITHDREW", "user"),
    payments("Withdrawal", "COLLECTED", "provider"),
  ];
};
