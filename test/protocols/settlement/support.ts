import assert from "node:assert/strict";
import { toEventSelector } from "viem";
import { GatewaySettingsAbi, SettlementGatewayAbi } from "../../../generated/abis.ts";
import { assertSameEntities, readEntities } from "../../support/entities.ts";
import { startIndexing } from "../../support/indexing.ts";
import { PUBLISHED_EVENTS } from "../../support/settlement-events.ts";

const OPENZEPPELIN_EVENTS = ["Upgraded", "Paused", "Unpaused", "OwnershipTransferred"];
const published = Object.values(PUBLISHED_EVENTS).flat().map(toEventSelector);

/** The topics of the events that an existing gateway and its settings would not emit. */
export const COMPANION_TOPICS = [...SettlementGatewayAbi, ...GatewaySettingsAbi]
  .filter(({ type, name }) => type === "event" && !OPENZEPPELIN_EVENTS.includes(name))
  .map(toEventSelector)
  .filter((topic) => !published.includes(topic));

export const lower = (text) => text.toLowerCase();

export async function entitiesOf(index) {
  const { head } = await index.synced();
  return readEntities(await index.graphqlUrl(), head.number);
}

/** Every entity, after indexing the chain afresh. */
export async function indexOnce(rpcUrl, networks) {
  const index = await startIndexing(rpcUrl, networks);
  return entitiesOf(index).finally(() => index.stop());
}

const NO_PAYMENT_WINDOW = { payBy: null, haltClock: null, haltedBefore: null };

/** Once the companion events are hidden the entities are the same, but for knowing of them and of payment windows. */
export function assertSameWithoutCompanions(hidden, entities) {
  assertSameEntities(hidden, {
    ...entities,
    MarketContract: entities.MarketContract.map((contract) => ({ ...contract, emitsCompanions: null })),
    Order: entities.Order.map((order) => ({ ...order, ...NO_PAYMENT_WINDOW })),
    HaltClock: [],
    Memo: hidden.Memo,
  });
}

/** The row with this id has these fields. Numbers stand for the API's decimal strings too. */
export function assertRow(rows, id, expected) {
  const row = rows.find((candidate) => candidate.id === lower(id));
  assert.ok(row, `no row ${id}`);
  const text = (value) => (value === null ? null : String(value).replace(/^0x.*/, lower));
  const fields = (source) => Object.fromEntries(Object.keys(expected).map((key) => [key, text(source[key])]));
  assert.deepEqual(fields(row), fields(expected));
}

export const feesOf = (entities, orderId) =>
  entities.Fee.filter((fee) => fee.order === orderId).map((fee) => [
    fee.kind,
    fee.beneficiary,
    Number(fee.amount),
  ]);
