import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { assertSameEntities, queryGraphql, readEntities } from "../support/entities.ts";
import { startFaultProxy } from "../support/fault-proxy.ts";
import { needsGraphNode } from "../support/graph-node.ts";
import { startIndexing } from "../support/indexing.ts";
import { chain, gateway, graphNode, lastBlock, url } from "./deployment.ts";

async function indexOnPrunedNode(t, names: string[]) {
  const node = await startFaultProxy(chain.rpcUrl, { prunedBelow: lastBlock });
  const local = Object.fromEntries(names.map((name) => [name, chain.networks.local[name]]));
  const index = await startIndexing(node.url, { local });
  t.after(() => index.stop().finally(() => node.stop()));
  return index;
}

describe("the original deployments", () => {
  it("give both engines the same entities, field for field", needsGraphNode, async () => {
    for (const block of [gateway.firstUsedAt, lastBlock]) {
      assertSameEntities(await readEntities(url, block), await graphNode.entities(block));
    }
  });

  it("need no archive node for the metered and rental contracts", async (t) => {
    const index = await indexOnPrunedNode(t, ["ServiceManager", "DeviceRental"]);
    await index.synced();
    const { services, fundingPlans } = await queryGraphql(
      await index.graphqlUrl(),
      "{ services(orderBy: protocol) { name dayPrice token { symbol } } fundingPlans { id } }",
    );
    const token = { symbol: "dUSD" };
    assert.deepEqual(services, [
      { name: null, dayPrice: "1", token },
      { name: "bafy-drill", dayPrice: null, token },
    ]);
    assert.equal(fundingPlans.length, 2);
  });

  for (const name of ["SettlementGateway", "ServiceGateway", "FeeComptroller"]) {
    it(`stop, and say why, when ${name} has no archive node`, async (t) => {
      const index = await indexOnPrunedNode(t, [name]);
      await assert.rejects(index.synced(), /An archive node is needed: the mappings must read/);
    });
  }
});
