import { movement, payoutEntries, subscriptionEntries } from "../shared/activity/common.ts";
import type { ActivityKind, ActivitySource } from "../shared/activity/entries.ts";

const KINDS: Record<string, ActivityKind> = {
  LEND: "DEPOSITED",
  BORROW: "BORROWED",
  PAY: "REPAID",
  WITHDRAW: "WITHDREW",
  LIQUIDATE: "LIQUIDATED",
};

export const gatewayActivity: ActivitySource = (question) => {
  const { table, account } = question;
  const cases = Object.entries(KINDS).map(([stored, kind]) => `when '${stored}' then '${kind}'`);
  return [
    ...subscriptionEntries(question),
    {
      ...movement("moved"),
      from: `${table("Position")} held join ${table("PositionMovement")} moved on moved.position = held.id
        where held."user" = ${account} and held.block_to is null`,
      kind: `case moved.kind ${cases.join(" ")} end`,
      token: "moved.token",
      amount: "case when moved.amount_known then moved.amount end",
      service: "held.service",
      subscription: "held.id",
      selfReported: "moved.self_reported",
    },
    payoutEntries(question),
  ];
};
