import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { encodeDeployData, encodeFunctionData, maxUint256 } from "viem";
import { runOnce } from "../../api/market/settlement/aggregator/run.ts";
import { idOf } from "../../api/market/settlement/aggregator/worklist.ts";
import { DAY } from "../../api/market/shared/demo/stage.ts";
import { readArtifact } from "../../api/market/shared/deploy/artifacts.ts";
import { RELEASED } from "../contracts/released.ts";
import { spawnTollgraph, writeNetworks } from "../support/command.ts";
import { startFaultProxy } from "../support/fault-proxy.ts";
import { startIndexing } from "../support/indexing.ts";
import { createDatabase } from "../support/postgres.ts";
import {
  accept,
  addProviders,
  admin,
  chain,
  command,
  events,
  mined,
  offered,
  operator,
  optionsWith,
  pass,
  placeOrder,
  send,
  settings,
  usd,
  users,
  withFreshMarket,
} from "./market.ts";

async function deploy({ abi, bytecode }, ...args) {
  const data = encodeDeployData({ abi, bytecode, args });
  const { contractAddress } = await chain.rpc("eth_sendTransactionSync", { from: admin.address, data });
  return { abi, address: contractAddress };
}

async function deployReleasedProxy(name, ...args) {
  const { abi, address } = await deploy(RELEASED[name]);
  const initialize = encodeFunctionData({ abi, functionName: "initialize", args });
  return { ...(await deploy(readArtifact("ERC1967Proxy"), address, initialize)), abi };
}

describe("the aggregator on other deployments", () => {
  withFreshMarket();

  it("works on the released gateway, where an order that can never be refunded blocks no other", async (t) => {
    const startBlock = await chain.head();
    const access = await deployReleasedProxy("AccessManager", admin.address, admin.address, []);
    const gateway = await deployReleasedProxy("SettlementGateway", access.address, settings.address);
    await send(admin, access, "grantRole", idOf("AGGREGATOR_ROLE"), operator.address);
    const token = await deploy(readArtifact("FreezingToken"));
    await send(admin, settings, "setSupportedToken", token.address, true);
    await send(admin, token, "mint", users[1].address, 5n);
    await send(users[1], token, "approve", gateway.address, 5n);
    await send(
      users[1],
      gateway,
      "createOrder",
      token.address,
      5n,
      users[1].address,
      admin.address,
      0n,
      idOf("frozen"),
    );
    await send(admin, token, "freeze", users[1].address, 1);
    await pass(60);
    await send(users[0], usd, "approve", gateway.address, maxUint256);
    await addProviders(2, { on: { gateway, access } });
    const [taken, left] = [
      await placeOrder(100, users[0], gateway),
      await placeOrder(100, users[0], gateway),
    ];

    const index = await startIndexing(chain.rpcUrl, {
      local: { SettlementGateway: { address: gateway.address, startBlock } },
    });
    t.after(() => index.stop());
    const route = () => index.synced().then(() => runOnce(optionsWith({ databaseUrl: index.databaseUrl })));
    const refunded = async () => (await events("OrderRefunded", gateway)).map(({ orderId }) => orderId);
    await route();
    assert.deepEqual(await offered(taken, gateway), [0, 1]);
    await accept(taken, gateway);

    await send(admin, gateway, "pause");
    await pass(DAY + 1);
    assert.deepEqual((await route()).counts, { sent: 1, due: 0, failed: 1 });
    assert.deepEqual(await refunded(), [left]);
    await send(admin, gateway, "unpause");
    await route();
    assert.deepEqual([await refunded(), await mined()], [[left, taken], 6 + 2]);
  });

  it("serves one network while another's node is down, and that one when it is back", async (t) => {
    const [proxy, { url, drop }] = await Promise.all([startFaultProxy(chain.rpcUrl), createDatabase()]);
    const { local } = chain.networks;
    const networks = writeNetworks({ down: local, up: local });
    const flags = (down) => ["--database-url", url, "--rpc-url", `down=${down}`, `up=${chain.rpcUrl}`];
    const indexer = spawnTollgraph([
      "start",
      "--port",
      0,
      "--networks",
      networks,
      "--network",
      "down,up",
      ...flags(chain.rpcUrl),
    ]);
    t.after(() => indexer.stop().then(drop).then(proxy.stop));
    await addProviders(1);
    const order = await placeOrder();
    await indexer.ready();

    proxy.faults.down = true;
    const running = command(flags(proxy.url));
    await running.prints(new RegExp(`^up: ${order} offer .* sent`, "m"));
    proxy.faults.down = false;
    await running.prints(/"down".*Routing orders/);
    assert.equal((await running.stop("SIGINT")).code, 0);
    assert.equal(await mined(), 1);
  });
});
