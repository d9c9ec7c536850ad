import { bigint, boolean, hex, index, integer, onchainTable, text } from "ponder";

const id = () => hex().primaryKey();
const address = () => hex().notNull();
const amount = () => bigint().notNull();
const movement = () => ({
  id: id(),
  instance: address(),
  amount: amount(),
  timestamp: amount(),
  blockNumber: amount(),
  transactionHash: hex().notNull(),
});

export const token = onchainTable("token", { id: id() });
export const account = onchainTable("account", { id: id() });
export const provider = onchainTable("provider", { id: id() });
export const controller = onchainTable("controller", {
  id: id(),
  provider: address(),
  token: address(),
  createdAt: amount(),
});

export const service = onchainTable(
  "service",
  {
    id: id(),
    protocol: text().notNull(),
    provider: address(),
    token: address(),
    active: boolean().notNull(),
    dayPrice: amount(),
    maxInstances: integer().notNull(),
    createdAt: amount(),
  },
  (table) => ({ byProvider: index().on(table.provider) }),
);

export const serviceSubscription = onchainTable(
  "service_subscription",
  {
    id: id(),
    protocol: text().notNull(),
    user: address(),
    service: address(),
    instance: address(),
    createdAt: amount(),
    endedAt: bigint(),
  },
  (table) => ({
    byUser: index().on(table.user),
    byService: index().on(table.service),
    byInstance: index().on(table.instance),
  }),
);

export const serviceInstance = onchainTable(
  "service_instance",
  {
    id: id(),
    service: address(),
    user: address(),
    provider: address(),
    token: address(),
    dayPrice: amount(),
    deposit: amount(),
    retracted: amount(),
    startTime: amount(),
    endTime: amount(),
    runsOutAt: bigint(),
    movementCount: integer().notNull(),
  },
  (table) => ({
    byService: index().on(table.service),
    byUser: index().on(table.user),
    byProvider: index().on(table.provider),
    byRunOut: index().on(table.runsOutAt),
  }),
);

export const deposit = onchainTable("deposit", { ...movement(), payer: address() }, (table) => ({
  byInstance: index().on(table.instance),
}));

export const withdrawal = onchainTable(
  "withdrawal",
  { ...movement(), party: text().notNull(), recipient: address() },
  (table) => ({
    byInstance: index().on(table.instance),
  }),
);
