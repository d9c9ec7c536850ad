import assert from "node:assert/strict";
import { after, it } from "node:test";
import { maxUint256 } from "viem";
import { DAY } from "../../api/market/shared/demo/stage.ts";
import { startChain } from "../support/chain.ts";
import { assertSameEntities, queryGraphql, readEntities } from "../support/entities.ts";
import { needsGraphNode, startGraphNode } from "../support/graph-node.ts";
import { startIndexing } from "../support/indexing.ts";

const chain = await startChain();
const { stage } = chain;
const [user, provider] = [stage.cast.users[0], stage.cast.providers[0]];
const terms = [stage.tokens.usd.address, provider.address, user.address, 100n];
const deploy = () => stage.deploy("LaxMeteredContract", terms);
const startBlock = await chain.head();
const [manager, controller, service] = [await deploy(), await deploy(), await deploy()];
const networks = { local: { ServiceManager: { address: manager.address, startBlock } } };
const cases = {};
for (const name of ["overdrawn", "overwithdrawn", "backwards", "huge"]) cases[name] = await deploy();

// A plain account stands for a child that answers no view, and one instance is announced twice.
const { overdrawn, overwithdrawn, backwards, huge } = cases;
for (const { address } of [user, controller]) stage.send(user, manager, "announceController", [address]);
for (const { address } of [user, service]) stage.send(user, controller, "announceService", [address]);
for (const { address } of [user, overdrawn, ...Object.values(cases)]) {
  stage.send(user, service, "announceInstance", [address]);
}
const start = stage.now;
stage.send(user, overdrawn, "makeDeposit", [1000n]);
stage.send(user, overwithdrawn, "makeDeposit", [50n]);
stage.send(user, backwards, "stop", [BigInt(start)]);
for (let count = 0; count < 10; count++) stage.send(user, huge, "makeDeposit", [maxUint256]);
await stage.wait(DAY);
stage.send(user, overdrawn, "withdrawProvider", [600n]);
stage.send(user, overwithdrawn, "withdrawUser", [80n]);
stage.send(user, backwards, "makeDeposit", [300n]);
await stage.mine();
const index = await startIndexing(chain.rpcUrl, networks);
await index.synced();

after(async () => {
  await index.stop();
  await chain.stop();
});

it("a deployment that breaks the invariants is indexed as it happened, with no negative balance", async () => {
  const { serviceInstances } = await queryGraphql(
    await index.graphqlUrl(),
    "{ serviceInstances { id deposit retracted balance { user provider status } } }",
  );
  const figures = Object.values(cases).map((contract) => {
    const { deposit, retracted, balance } = serviceInstances.find(
      ({ id }) => id === contract.address.toLowerCase(),
    );
    return [deposit, retracted, balance.user, balance.provider, balance.status];
  });
  assert.equal(serviceInstances.length, 4);
  assert.deepEqual(figures, [
    ["1000", "600", "400", "0", "RUNNING"],
    ["0", "0", "0", "0", "RUN_DRY"],
    ["300", "0", "300", "0", "STOPPED"],
    [`${10n * maxUint256}`, "0", `${10n * maxUint256 - 100n}`, "100", "RUNNING"],
  ]);
});

it("graph-node gives the same entities for it", needsGraphNode, async (t) => {
  const graphNode = await startGraphNode(chain.rpcUrl, networks);
  t.after(() => graphNode.stop());
  const head = await chain.head();
  assertSameEntities(await readEntities(await index.graphqlUrl(), head), await graphNode.entities(head));
});
