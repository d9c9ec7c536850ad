import assert from "node:assert/strict";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, test } from "node:test";
import { generatePrivateKey } from "viem/accounts";
import { loadNetwork } from "../../api/engine/config/networks.ts";
import { UserError } from "../../api/engine/errors.ts";
import { PROTOCOLS } from "../../api/market/index.ts";
import { contractAt } from "../../api/market/shared/demo/contract.ts";
import { deployMarket } from "../../api/market/shared/deploy/deploy.ts";
import { contractNames } from "../../api/market/shared/subgraph.ts";
import { startChain, type TestChain } from "../support/chain.ts";
import { runTollgraph, scratchFolder, spawnTollgraph } from "../support/command.ts";
import { freePorts } from "../support/ports.ts";
import { until } from "../support/until.ts";

let chain: TestChain;
let key: string;
before(async () => {
  chain = await startChain();
  await chain.stage.goLive();
  key = chain.stage.cast.visitors[0].privateKey;
});
after(() => chain.stop());

function workspace(files = {}) {
  const folder = scratchFolder();
  for (const [name, content] of Object.entries(files))
    writeFileSync(join(folder, name), JSON.stringify(content));
  const networks = join(folder, "networks.json");
  const defaults = { protocols: ["rental"], rpcUrl: chain.rpcUrl, key, networks, dataDir: folder };
  return {
    folder,
    networks,
    deploy: (options = {}) => deployMarket(PROTOCOLS, { ...defaults, ...options }, () => {}),
  };
}

const nonce = () => chain.client.getTransactionCount({ address: chain.stage.cast.visitors[0].address });

test("one command deploys every protocol, and lists each with a start block that misses no event", async () => {
  const { folder, networks } = workspace();
  const { code, stdout, stderr } = await runTollgraph(["deploy", "all", "--rpc-url", chain.rpcUrl], {
    cwd: folder,
    env: { TOLLGRAPH_DEPLOYER_KEY: key },
  });
  assert.equal(code, 0, stderr);
  assert.ok(!stdout.includes(key.slice(2)));

  const { name, contracts } = loadNetwork(networks, contractNames());
  assert.equal(name, "local");
  assert.deepEqual(Object.keys(contracts).sort(), contractNames().sort());
  for (const { address, startBlock } of Object.values(contracts)) {
    assert.ok(await chain.client.getCode({ address }));
    assert.equal(await chain.client.getCode({ address, blockNumber: BigInt(startBlock - 1) }), undefined);
  }
  const { address, startBlock } = contracts.ServiceManager;
  assert.ok(await chain.client.getCode({ address, blockNumber: BigInt(startBlock) }));
  const token = await chain.stage.read(contractAt("ServiceManager", address), "tokToken", []);
  assert.match(stdout, new RegExp(`ServiceToken +${token}`));
});

test("it takes an existing token and parameters, and keeps what the file already lists", async () => {
  const mainnet = { DeviceRental: { address: `0x${"AB".repeat(20)}`, startBlock: 7 } };
  const { folder, networks, deploy } = workspace({
    "networks.json": { mainnet },
    "fees.json": { rental: { feeBps: 250 } },
  });
  const token = chain.stage.tokens.usd.address;
  await deploy({ protocols: ["metered"], token: token.toLowerCase() });
  const { ServiceManager } = loadNetwork(networks, contractNames(), "local").contracts;
  assert.equal(
    await chain.stage.read(contractAt("ServiceManager", ServiceManager.address), "tokToken", []),
    token,
  );

  await deploy({ token, parameters: join(folder, "fees.json") });
  const first = loadNetwork(networks, contractNames(), "local").contracts.DeviceRental;
  assert.equal(await chain.stage.read(contractAt("DeviceRental", first.address), "getFee", []), 250n);

  await assert.rejects(deploy({ token }), /already lists local.DeviceRental.*--replace/);
  await deploy({ token, replace: true });
  const { contracts } = loadNetwork(networks, contractNames(), "local");
  assert.notEqual(contracts.DeviceRental.address, first.address);
  assert.deepEqual(contracts.ServiceManager, ServiceManager);
  assert.deepEqual(JSON.parse(readFileSync(networks, "utf8")).mainnet, mainnet);
});

test("a new token takes the listed one's place, unless contracts that may trade in that one stay", async () => {
  const gone = { address: `0x${"12".repeat(20)}` };
  const { networks, deploy } = workspace({
    "networks.json": { local: { DeviceRental: gone, ServiceToken: gone } },
  });
  await deploy({ replace: true });
  await deploy({ protocols: ["metered"] });
  const { DeviceRental, ServiceToken } = loadNetwork(networks, contractNames()).contracts;
  const token = await chain.stage.read(contractAt("DeviceRental", DeviceRental.address), "token", []);
  assert.equal(ServiceToken.address.toLowerCase(), token.toLowerCase());
});

test("killed while a transaction is pending, it carries on without paying twice", async () => {
  const { folder, networks, deploy } = workspace();
  const [before, head] = [await nonce(), await chain.head()];
  await chain.rpc("evm_setAutomine", false);
  const run = spawnTollgraph(
    ["deploy", "rental", "--rpc-url", chain.rpcUrl, "--data-dir", folder, "--confirmations", 1],
    {
      cwd: folder,
      env: { TOLLGRAPH_DEPLOYER_KEY: key },
    },
  );
  const journal = join(folder, "deployments/local-31337/unfinished/token/journal.jsonl");
  await until(
    "a transaction is sent",
    () => existsSync(journal) && readFileSync(journal).includes("TRANSACTION_SEND"),
  );
  await run.stop("SIGKILL");
  assert.ok(!existsSync(networks));

  await chain.rpc("evm_mine");
  await chain.rpc("evm_setAutomine", true);
  await deploy();
  assert.equal(await nonce(), before + 2);
  assert.equal(loadNetwork(networks, contractNames()).contracts.DeviceRental.startBlock, head + 2);
});

test("a mistake is named before anything is sent", async () => {
  const [closedPort] = await freePorts(1);
  const { folder, deploy } = workspace({
    "typo.json": { rental: { feeBPS: 1 } },
    "excess.json": { rental: { feeBps: 10_001 } },
    "other-chain.json": { local: { ServiceManager: { address: `0x${"12".repeat(20)}` } } },
    "list.json": [],
  });
  const token = chain.stage.tokens.usd.address;
  const notToken = (await chain.stage.deploy("ServiceManager", [token])).address;
  const before = await nonce();
  const mistakes = [
    [{ protocols: ["rentals"] }, /"rentals" is not a protocol/],
    [{ key: "0xsecret" }, /TOLLGRAPH_DEPLOYER_KEY is not a private key/],
    [{ key: generatePrivateKey() }, /has nothing to pay for gas/],
    [{ rpcUrl: `http://127.0.0.1:${closedPort}/secret` }, /Cannot reach the node at http:\/\/127.0.0.1/],
    [{ rpcUrl: "localhost:8545" }, /must be an http/],
    [{ network: "../up" }, /network name/],
    [{ token: "0x12" }, /40 hexadecimal digits/],
    [{ token: chain.stage.cast.admin.address }, /has no code/],
    [{ token: notToken }, /is not an ERC-20/],
    [{ parameters: join(folder, "typo.json") }, /rental.feeBPS is not a parameter. Those are: feeBps/],
    [{ token, parameters: join(folder, "excess.json") }, /rental#DeviceRental.*10001/],
    [{ networks: join(folder, "other-chain.json") }, /local.ServiceManager has no code on this chain/],
    [{ networks: join(folder, "list.json") }, /must be an object/],
  ];
  for (const [options, expected] of mistakes) {
    await assert.rejects(deploy(options), (error) => {
      assert.ok(error instanceof UserError, error);
      assert.match(error.message, expected);
      assert.doesNotMatch(error.message, /secret|\n/);
      return true;
    });
  }
  assert.equal(await nonce(), before);
  await deploy({ token });
});
