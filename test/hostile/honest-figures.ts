import { type Entities, queryGraphql } from "../support/entities.ts";

/** They count what everyone does. */
const BOOKKEEPING = ["Memo", "Sequence"];
/** These follow from a row's place among all others, or from who was first to pay for something. */
const INCIDENTAL = {
  all: ["blockNumber", "transactionHash"],
  Fee: ["id"],
  FeePayment: ["id"],
  Payout: ["id"],
  Order: ["localId"],
  SmartWallet: ["createdAt"],
  Token: ["readAt"],
};

function withAliases(value: unknown, aliases: Map<string, string>): string {
  return [...aliases].reduce((text, [id, name]) => text.replaceAll(id, name), JSON.stringify(value));
}

/** Each stored row as a line of text, but for the platform's pooled takings, to which a stranger adds. */
export function storedLines(entities: Entities, aliases: Map<string, string>, platform: string[]): string[] {
  const isPooled = (type, row) =>
    (type === "HeldBalance" && platform.includes(row.holder)) ||
    (type === "Fee" && row.protocol === "COMPTROLLER");
  return Object.entries(entities).flatMap(([type, rows]) => {
    const left = [...INCIDENTAL.all, ...(INCIDENTAL[type] ?? [])];
    return (BOOKKEEPING.includes(type) ? [] : rows)
      .filter((row) => !isPooled(type, row))
      .map((row) => Object.entries(row).filter(([field]) => !left.includes(field)))
      .map((fields) => `${type} ${withAliases(Object.fromEntries(fields), aliases)}`);
  });
}

/** What the API works out for the honest parties, and all that their accounts show of the gateway. */
export async function computedLines(url: string, { provider, alice, bob }, aliases: Map<string, string>) {
  const users = `user_in: ["${alice.address}", "${bob.address}"]`;
  const theirs = `provider: "${provider.address}"`;
  const standing = "id status balance debt runsOutAt selfReported";
  const answer = await queryGraphql(
    url,
    `{
      onGateway: serviceSubscriptions(where: { ${users}, protocol: GATEWAY }) { ${standing} }
      withProvider: serviceSubscriptions(where: { ${users}, service_: { ${theirs} } }) { ${standing} }
      positions(where: { ${users} }) { id balance }
      positionMovements(where: { ${theirs} }) { id }
      gatewayServices(where: { ${theirs} }) { id }
      orders(where: { ${theirs} }) { id phase refundableAfter }
      providers(where: { id: "${provider.address}" }) {
        services { id }
        earnings(includeSelfReported: true) { protocol token { id } amount }
        reputation { score barred successes failures noShows rejections lostRaces meanSettlementTime }
      }
    }`,
  );
  return Object.entries(answer)
    .flatMap(([list, rows]) => rows.map((row) => `${list} ${withAliases(row, aliases)}`))
    .sort();
}

/** What a wallet shows the honest users, in stored fields, which either engine answers. */
export async function accountLines(url: string, { alice, bob }, aliases: Map<string, string>) {
  const { accounts } = await queryGraphql(
    url,
    `{ accounts(where: { id_in: ["${alice.address.toLowerCase()}", "${bob.address.toLowerCase()}"] }) {
      id subscriptions { id } instances { id } positions { id } orders(where: { paidByOther: false }) { id }
    } }`,
  );
  return accounts
    .flatMap(({ id, ...lists }) =>
      Object.entries(lists).flatMap(([list, rows]) =>
        rows.map((row) => `${id} ${list} ${withAliases(row, aliases)}`),
      ),
    )
    .sort();
}
