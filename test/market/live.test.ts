import assert from "node:assert/strict";
import { test } from "node:test";
import { createClient } from "graphql-ws";
import { WebSocket } from "ws";
import { contractAt } from "../../api/market/shared/demo/contract.ts";
import { DAY } from "../../api/market/shared/demo/stage.ts";
import meteredModule from "../../ignition/modules/metered.ts";
import { startChain } from "../support/chain.ts";
import { startIndexing } from "../support/indexing.ts";

/** An instance at 1,000 base units a day, which its user may pay into. */
async function openInstance(stage, user) {
  const [provider] = stage.cast.providers;
  const { ServiceManager } = await stage.deployModule(meteredModule, { token: stage.tokens.dai.address });
  const create = async (from, parent, method, args, name, event) => {
    const sent = stage.send(from, parent, method, args);
    await stage.mine();
    return contractAt(name, sent.event(event).contractAddress);
  };
  const manager = contractAt("ServiceManager", ServiceManager);
  const controller = await create(
    provider,
    manager,
    "newController",
    [provider.address],
    "ServiceController",
    "ControllerDeployed",
  );
  const service = await create(provider, controller, "newService", [1, 1000n], "Service", "ServiceDeployed");
  const instance = await create(
    user,
    service,
    "newInstance",
    [user.address],
    "ServiceInstance",
    "InstanceDeployed",
  );
  stage.send(user, stage.tokens.dai, "approve", [instance.address, 10_000n]);
  return instance;
}

test("a wallet's live query fires when its subscription runs dry, in a block with no event", async (t) => {
  const chain = await startChain();
  const { stage } = chain;
  const [user] = stage.cast.users;
  let index: Awaited<ReturnType<typeof startIndexing>> | undefined;
  const client = createClient({
    url: async () => (await index.graphqlUrl()).replace("http", "ws"),
    webSocketImpl: WebSocket,
    retryAttempts: 0,
  });
  t.after(async () => {
    await client.dispose();
    await index?.stop();
    await chain.stop();
  });

  const instance = await openInstance(stage, user);
  const runsOutAt = stage.now + 2 * DAY;
  stage.send(user, instance, "makeDeposit", [2000n]);
  await stage.until(runsOutAt - 1);
  await stage.mine();
  index = await startIndexing(chain.rpcUrl, chain.networks);
  await index.synced();

  const pushes = client.iterate({
    query: `subscription { account(id: "${user.address}") { subscriptions { status balance runsOutAt } } }`,
  });
  const next = async () => (await pushes.next()).value.data.account.subscriptions;
  assert.deepEqual(await next(), [{ status: "RUNNING", balance: "1", runsOutAt: String(runsOutAt) }]);

  await chain.rpc("evm_mine", runsOutAt);
  assert.deepEqual((await chain.client.getBlock()).transactions, []);
  assert.equal(await stage.read(instance, "balanceUser", []), 0n);
  assert.deepEqual(await next(), [{ status: "RUN_DRY", balance: "0", runsOutAt: String(runsOutAt) }]);

  stage.send(user, instance, "makeDeposit", [1000n]);
  await stage.mine();
  assert.deepEqual(await next(), [
    { status: "RUNNING", balance: "1000", runsOutAt: String(runsOutAt + DAY) },
  ]);
});
