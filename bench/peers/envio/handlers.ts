import { type EvmOnEventContext, indexer, type ServiceInstance } from "envio";
import { movementId, runsOutAt, UNUSED } from "../meter.ts";

interface Movement {
  block: { number: number; timestamp: number };
  transaction: { hash: string };
  params: { amount: bigint };
}

/** Saves the instance with one more movement, and returns the fields that deposits and withdrawals share. */
function move(context: EvmOnEventContext, instance: ServiceInstance, event: Movement) {
  const movementCount = instance.movementCount + 1;
  context.ServiceInstance.set({ ...instance, movementCount, runsOutAt: runsOutAt(instance) });
  return {
    id: movementId(instance.id, movementCount),
    instance_id: instance.id,
    amount: event.params.amount,
    timestamp: BigInt(event.block.timestamp),
    blockNumber: BigInt(event.block.number),
    transactionHash: event.transaction.hash,
  };
}

const newController = { contract: "ServiceManager", event: "ControllerConfigured" } as const;
indexer.contractRegister(newController, async ({ event, context }) => {
  context.chain.ServiceController.add(event.params.controller);
});
indexer.onEvent(newController, async ({ event, context }) => {
  const { controller, provider, token } = event.params;
  context.Token.set({ id: token });
  context.Provider.set({ id: provider });
  context.Controller.set({
    id: controller,
    provider_id: provider,
    token_id: token,
    createdAt: BigInt(event.block.timestamp),
  });
});

const newService = { contract: "ServiceController", event: "ServiceConfigured" } as const;
indexer.contractRegister(newService, async ({ event, context }) => {
  context.chain.Service.add(event.params.service);
});
indexer.onEvent(newService, async ({ event, context }) => {
  const { provider_id, token_id } = await context.Controller.getOrThrow(event.srcAddress);
  const { service: id, dayPrice, maxInstances } = event.params;
  const createdAt = BigInt(event.block.timestamp);
  context.Service.set({
    id,
    protocol: "METERED",
    provider_id,
    token_id,
    active: true,
    dayPrice,
    maxInstances: Number(maxInstances),
    createdAt,
  });
});

const newInstance = { contract: "Service", event: "InstanceConfigured" } as const;
indexer.contractRegister(newInstance, async ({ event, context }) => {
  context.chain.ServiceInstance.add(event.params.instance);
});
indexer.onEvent(newInstance, async ({ event, context }) => {
  const {
    id: service_id,
    provider_id,
    token_id,
    dayPrice,
  } = await context.Service.getOrThrow(event.srcAddress);
  const { instance: id, user: user_id } = event.params;
  const createdAt = BigInt(event.block.timestamp);
  context.Account.set({ id: user_id });
  context.ServiceInstance.set({
    id,
    service_id,
    user_id,
    provider_id,
    token_id,
    dayPrice,
    ...UNUSED,
    runsOutAt: undefined,
  });
  context.ServiceSubscription.set({
    id,
    protocol: "METERED",
    user_id,
    service_id,
    instance_id: id,
    createdAt,
    endedAt: undefined,
  });
});

indexer.onEvent({ contract: "ServiceInstance", event: "DepositMade" }, async ({ event, context }) => {
  const instance = await context.ServiceInstance.getOrThrow(event.srcAddress);
  const startTime = instance.startTime || BigInt(event.block.timestamp);
  const movement = move(
    context,
    { ...instance, startTime, deposit: instance.deposit + event.params.amount },
    event,
  );
  context.Deposit.set({ ...movement, payer: event.params.user });
});

indexer.onEvent({ contract: "ServiceInstance", event: "Withdrawn" }, async ({ event, context }) => {
  const instance = await context.ServiceInstance.getOrThrow(event.srcAddress);
  const movement = move(context, { ...instance, deposit: instance.deposit - event.params.amount }, event);
  context.Withdrawal.set({ ...movement, party: "USER", recipient: event.params.recipient });
});

indexer.onEvent({ contract: "ServiceInstance", event: "Retracted" }, async ({ event, context }) => {
  const instance = await context.ServiceInstance.getOrThrow(event.srcAddress);
  const movement = move(context, { ...instance, retracted: instance.retracted + event.params.amount }, event);
  context.Withdrawal.set({ ...movement, party: "PROVIDER", recipient: event.params.recipient });
});

indexer.onEvent({ contract: "ServiceInstance", event: "ServiceStopped" }, async ({ event, context }) => {
  const [instance, subscription] = await Promise.all([
    context.ServiceInstance.getOrThrow(event.srcAddress),
    context.ServiceSubscription.getOrThrow(event.srcAddress),
  ]);
  const endTime = BigInt(event.block.timestamp);
  context.ServiceInstance.set({ ...instance, endTime, runsOutAt: undefined });
  context.ServiceSubscription.set({ ...subscription, endedAt: endTime });
});
