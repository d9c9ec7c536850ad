// The entries that several protocols have.
import {
  type ActivityQuestion,
  type Entries,
  firstBlock,
  kindOf,
  Step,
  subscriberColumn,
  timeOfBlock,
} from "./entries.ts";

/** A subscription enters a history when its user signs for it, which for an offer is later than it was opened. */
export function subscriptionEntries(question: ActivityQuestion): Entries[] {
  const { table, account, protocol } = question;
  const subscriptions = table("ServiceSubscription");
  const subscriber = subscriberColumn(question);
  const when = (condition: string): string =>
    `${subscriptions} own, lateral (
        select block_from, self_reported from ${subscriptions} earlier
        where earlier.id = own.id and ${subscriber} = ${account} and ${condition} order by block_from limit 1
      ) change
      where own.${subscriber} = ${account} and own.block_to is null and own.protocol = ${protocol}`;
  const shared = {
    key: "own.id",
    block: "change.block_from",
    timestamp: timeOfBlock(question, "change.block_from"),
    service: "own.service",
    subscription: "own.id",
    selfReported: "change.self_reported",
  };
  return [
    { ...shared, from: when("true"), step: Step.opening, kind: kindOf("SUBSCRIBED") },
    {
      ...shared,
      from: `${when("ended_at is not null")} and own.ended_at is not null`,
      step: Step.closing,
      kind: kindOf("STOPPED"),
    },
  ];
}

/** The making of each order. Other entries about orders can be made from it. */
export function orderEntries({ table, account, protocol }: ActivityQuestion): Entries {
  return {
    from: `${table("Order")} own where own."user" = ${account} and own.block_to is null and own.protocol = ${protocol}`,
    key: "own.id",
    block: firstBlock(table("Order"), "own.id"),
    step: Step.opening,
    kind: kindOf("ORDERED"),
    timestamp: "own.created_at",
    // An order from before indexing began has a hash of zeros.
    transactionHash: `nullif(own.transaction_hash, '\\x${"00".repeat(32)}')`,
    token: "own.token",
    amount: "own.amount",
    service: "own.service",
    order: "own.id",
    selfReported: `own.payer <> own."user"`,
  };
}

export function payoutEntries({ table, account, protocol }: ActivityQuestion): Entries {
  return {
    ...movement("own"),
    from: `${table("Payout")} own where own.holder = ${account} and own.protocol = ${protocol}`,
    kind: kindOf("COLLECTED"),
    token: "own.token",
  };
}

/** What every immutable record of a payment has. */
export function movement(alias: string): Omit<Entries, "from" | "kind"> {
  return {
    key: `${alias}.id`,
    block: `${alias}.block_from`,
    step: Step.middle,
    timestamp: `${alias}.timestamp`,
    transactionHash: `${alias}.transaction_hash`,
    amount: `${alias}.amount`,
  };
}
