import type { Hex } from "../../../engine/chain/types.ts";
import { UserError } from "../../../engine/errors.ts";
import type { Extension, View } from "../../../engine/graphql/extension.ts";
import { PAGE_ARGUMENTS } from "../arguments.ts";
import type { Protocol } from "../protocol.ts";
import type { ActivityKind } from "./entries.ts";
import { type HistoryPage, readHistories } from "./history.ts";

const KINDS: Record<ActivityKind, string> = {
  SUBSCRIBED: "It opened a subscription, or first acted on one that was offered to it.",
  DEPOSITED: "Money went into its metered instance, from anyone, or it lent money.",
  WITHDREW: "It took money out of an instance, a deposit or a loan's collateral.",
  STOPPED: "Its instance was stopped, by anyone, or its position was closed.",
  ORDERED: "A rental or a settlement order was paid for.",
  ACCEPTED: "A provider accepted its settlement order.",
  FULFILLED: "Its settlement order was paid out.",
  REFUNDED: "The aggregator refunded its settlement order.",
  CANCELLED: "It took back its settlement order.",
  BORROWED: "It took a loan.",
  REPAID: "Its loan was paid, in part or whole.",
  LIQUIDATED: "Its loan's collateral was taken.",
  COLLECTED: "It withdrew earnings, fees or a payment that was held for it.",
  FEE_CHANGED: "A comptroller's own fee for it was set, changed or disabled.",
};

const ARGUMENTS = `
  "Only the entries of these protocols."
  protocols: [Protocol!]
  "Only the entries of these kinds."
  kinds: [ActivityKind!]
  "Whether to give the entries that are selfReported."
  includeSelfReported: Boolean = true
  "The id of the last entry on the page before. Unlike with skip, new entries do not shift the pages."
  after: Bytes
  ${PAGE_ARGUMENTS}`;

const typeDefs = `
"What happened to an account."
enum ActivityKind {
  ${Object.entries(KINDS)
    .map(([kind, description]) => `"${description}" ${kind}`)
    .join("\n")}
}

"One entry in an account's history."
type Activity {
  "Give it as after, for the entries that are older."
  id: Bytes!
  "What happened."
  kind: ActivityKind!
  "The protocol that it happened in."
  protocol: Protocol!
  "When it happened, in Unix seconds."
  timestamp: BigInt!
  "The number of its block."
  blockNumber: BigInt!
  "The hash of its transaction; null for a change of state, which is stored without one, or an order from before indexing began."
  transactionHash: Bytes
  "The token of the amount."
  token: Token
  "Base units moved, or those of the order; null if there are none, or no event gave them."
  amount: BigInt
  "The amount in whole tokens, exactly; null if the token's decimals are unknown."
  amountDecimal: String
  "The service, device or listing."
  service: Service
  "The subscription that it concerns."
  subscription: ServiceSubscription
  "The order that it concerns."
  order: Order
  "Whether a stranger could have caused it: a rental that another paid for, or the word of a gateway service that no operator vouched for."
  selfReported: Boolean!
}

extend type Account {
  "Its history in every protocol, newest first."
  activity(${ARGUMENTS}): [Activity!]!
}

extend type Provider {
  "The history of its address, as an Account has it. A provider that uses no service is no Account."
  activity(${ARGUMENTS}): [Activity!]!
}`;

/** A block, a step and at least an address. */
const ENTRY_ID = /^0x[0-9a-f]{8}0[0-2][0-9a-f]{40,}$/;

export function activityFields(protocols: readonly Protocol[]): Extension {
  function resolveAll(accounts: { id: Hex }[], page: HistoryPage, view: View): Promise<unknown[]> {
    if (page.after && !ENTRY_ID.test(page.after))
      throw new UserError("after is not an entry's id: give that of the last entry on the page before.");
    const ids = accounts.map(({ id }) => id);
    return readHistories(view, protocols, ids, page);
  }
  const activity = { needs: [], resolveAll };
  return { typeDefs, rootFields: {}, computedFields: { Account: { activity }, Provider: { activity } } };
}
