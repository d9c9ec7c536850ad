import { type Context, type Event, ponder } from "ponder:registry";
import * as schema from "ponder:schema";
import { movementId, runsOutAt, UNUSED } from "../../meter.ts";

type Instance = typeof schema.serviceInstance.$inferSelect;
type Movement = Event<
  "ServiceInstance:DepositMade" | "ServiceInstance:Withdrawn" | "ServiceInstance:Retracted"
>;

/** Updates the instance with one more movement, and returns the fields that deposits and withdrawals share. */
async function move({ db }: Context, event: Movement, change: (instance: Instance) => Partial<Instance>) {
  const { id, movementCount } = await db
    .update(schema.serviceInstance, { id: event.log.address })
    .set((instance) => {
      const changed = change(instance);
      return {
        ...changed,
        movementCount: instance.movementCount + 1,
        runsOutAt: runsOutAt({ ...instance, ...changed }) ?? null,
      };
    });
  return {
    id: movementId(id, movementCount),
    instance: id,
    amount: event.args.amount,
    timestamp: event.block.timestamp,
    blockNumber: event.block.number,
    transactionHash: event.transaction.hash,
  };
}

ponder.on("ServiceManager:ControllerConfigured", async ({ event, context: { db } }) => {
  const { controller: id, provider, token } = event.args;
  await db.insert(schema.token).values({ id: token }).onConflictDoNothing();
  await db.insert(schema.provider).values({ id: provider }).onConflictDoNothing();
  await db.insert(schema.controller).values({ id, provider, token, createdAt: event.block.timestamp });
});

ponder.on("ServiceController:ServiceConfigured", async ({ event, context: { db } }) => {
  const controller = await db.find(schema.controller, { id: event.log.address });
  if (!controller) return;
  const { provider, token } = controller;
  const { service: id, dayPrice, maxInstances } = event.args;
  const createdAt = event.block.timestamp;
  await db
    .insert(schema.service)
    .values({ id, protocol: "METERED", provider, token, active: true, dayPrice, maxInstances, createdAt });
});

ponder.on("Service:InstanceConfigured", async ({ event, context: { db } }) => {
  const found = await db.find(schema.service, { id: event.log.address });
  if (!found) return;
  const { id: service, provider, token, dayPrice } = found;
  const { instance: id, user } = event.args;
  await db.insert(schema.account).values({ id: user }).onConflictDoNothing();
  await db.insert(schema.serviceInstance).values({ id, service, user, provider, token, dayPrice, ...UNUSED });
  await db
    .insert(schema.serviceSubscription)
    .values({ id, protocol: "METERED", user, service, instance: id, createdAt: event.block.timestamp });
});

ponder.on("ServiceInstance:DepositMade", async ({ event, context }) => {
  const movement = await move(context, event, ({ deposit, startTime }) => ({
    deposit: deposit + event.args.amount,
    startTime: startTime || event.block.timestamp,
  }));
  await context.db.insert(schema.deposit).values({ ...movement, payer: event.args.user });
});

ponder.on("ServiceInstance:Withdrawn", async ({ event, context }) => {
  const movement = await move(context, event, ({ deposit }) => ({ deposit: deposit - event.args.amount }));
  await context.db
    .insert(schema.withdrawal)
    .values({ ...movement, party: "USER", recipient: event.args.recipient });
});

ponder.on("ServiceInstance:Retracted", async ({ event, context }) => {
  const movement = await move(context, event, ({ retracted }) => ({
    retracted: retracted + event.args.amount,
  }));
  await context.db
    .insert(schema.withdrawal)
    .values({ ...movement, party: "PROVIDER", recipient: event.args.recipient });
});

ponder.on("ServiceInstance:ServiceStopped", async ({ event, context: { db } }) => {
  const key = { id: event.log.address };
  await db.update(schema.serviceInstance, key).set({ endTime: event.block.timestamp, runsOutAt: null });
  await db.update(schema.serviceSubscription, key).set({ endedAt: event.block.timestamp });
});
