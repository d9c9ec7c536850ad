// Plays a seeded metered market, one transaction to an action, and records it.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import {
  type Abi,
  encodeDeployData,
  encodeFunctionData,
  getContractAddress,
  type Hex,
  keccak256,
  maxUint256,
  toHex,
} from "viem";
import { meteredBalance } from "../../api/market/metered/balance.ts";
import { Random } from "../../api/market/shared/demo/random.ts";
import { readArtifact } from "../../api/market/shared/deploy/artifacts.ts";
import { openRecorder } from "./recorder.ts";
import { recordingFolder, type Summary } from "./recording.ts";

const BLOCKS = 5000;
const PROVIDERS = 20;
const USERS = 500;
const INSTANCES = 2000;
const ACTIONS = 96_000;
// The market grows through the first half of the history.
const GROWTH_BLOCKS = BLOCKS / 2;
const GAS = { deploy: 8_000_000, instance: 2_000_000, call: 400_000 };

interface Instance {
  address: Hex;
  user: Hex;
  provider: Hex;
  dayPrice: bigint;
  deposit: bigint;
  retracted: bigint;
  startTime: bigint;
  endTime: bigint;
}

const folder = recordingFolder();
const random = new Random("benchmark");
const chain = await openRecorder(folder, { receiptsFrom: BLOCKS - 300 });
const abis = new Map(
  ["DemoToken", "ServiceManager", "ServiceController", "Service", "ServiceInstance"].map((name) => [
    name,
    readArtifact(name).abi,
  ]),
);
const encode = (contract: string, functionName: string, ...args: unknown[]): Hex => {
  const abi = abis.get(contract)?.filter((item) => "name" in item && item.name === functionName) as Abi;
  return encodeFunctionData({ abi, functionName, args });
};
const accounts = (role: string, count: number): Hex[] =>
  Array.from({ length: count }, (_, index) => keccak256(toHex(`${role} ${index}`)).slice(0, 42) as Hex);
const madeBy = (from: Hex, nonce: number): Hex =>
  getContractAddress({ from, nonce: BigInt(nonce) }).toLowerCase() as Hex;

const [admin] = accounts("admin", 1) as [Hex];
const [token, manager] = [madeBy(admin, 0), madeBy(admin, 1)];
const users = accounts("user", USERS);
const services: { address: Hex; provider: Hex; dayPrice: bigint; instances: number }[] = [];
const instances: Instance[] = [];
const open: Instance[] = [];
const sums = { deposits: 0, deposited: 0n, withdrawals: 0, withdrawn: 0n };
let events = 0;

async function deploy(name: string, ...args: unknown[]): Promise<void> {
  const { abi, bytecode } = readArtifact(name);
  await chain.send(admin, undefined, encodeDeployData({ abi, bytecode: bytecode as Hex, args }), GAS.deploy);
}

async function mine(): Promise<void> {
  events += (await chain.mine()).logs.filter(({ address }) => address !== token).length;
}

async function setUp(): Promise<void> {
  await deploy("DemoToken", "Bench Dollar", "bUSD", 18);
  await deploy("ServiceManager", token);
  await mine();
  for (const [index, provider] of accounts("provider", PROVIDERS).entries()) {
    await chain.send(provider, manager, encode("ServiceManager", "newController", provider), GAS.deploy);
    const controller = madeBy(manager, index + 1);
    for (const nonce of [1, 2]) {
      const dayPrice = BigInt(random.int(100, 5000)) * 10n ** 15n;
      await chain.send(
        provider,
        controller,
        encode("ServiceController", "newService", 60_000, dayPrice),
        GAS.deploy,
      );
      services.push({ address: madeBy(controller, nonce), provider, dayPrice, instances: 0 });
    }
    await mine();
  }
}

async function openInstance(): Promise<void> {
  const service = random.pick(services);
  const user = users[instances.length % USERS] as Hex;
  const address = madeBy(service.address, ++service.instances);
  if (instances.length < USERS)
    await chain.send(user, token, encode("DemoToken", "mint", user, 10n ** 30n), GAS.call);
  await chain.send(user, service.address, encode("Service", "newInstance", user), GAS.instance);
  await chain.send(user, token, encode("DemoToken", "approve", address, maxUint256), GAS.call);
  const { provider, dayPrice } = service;
  const instance = {
    address,
    user,
    provider,
    dayPrice,
    deposit: 0n,
    retracted: 0n,
    startTime: 0n,
    endTime: 0n,
  };
  instances.push(instance);
  open.push(instance);
}

/** Mostly deposits, with withdrawals by both parties and a rare stop. */
async function act(instance: Instance): Promise<void> {
  const call = (from: Hex, name: string, ...args: unknown[]): Promise<void> =>
    chain.send(from, instance.address, encode("ServiceInstance", name, ...args), GAS.call);
  const withdraw = (from: Hex, name: string, amount: bigint): Promise<void> => {
    sums.withdrawals++;
    sums.withdrawn += amount;
    return call(from, name, amount);
  };
  const balance = meteredBalance(instance, chain.now());
  const roll = random.fraction();
  if (roll < 0.25 && balance.provider > 0n) {
    instance.retracted += balance.provider;
    await withdraw(instance.provider, "withdrawProvider", balance.provider);
  } else if (roll < 0.35 && balance.user > instance.dayPrice) {
    instance.deposit -= balance.user / 4n;
    await withdraw(instance.user, "withdrawUser", balance.user / 4n);
  } else if (roll > 0.998 && instance.startTime > 0n && open.length > 100) {
    instance.endTime = chain.now();
    open.splice(open.indexOf(instance), 1);
    await call(instance.user, "stop");
  } else {
    const amount = (instance.dayPrice * BigInt(random.int(200, 3000))) / 997n;
    instance.startTime ||= chain.now();
    instance.deposit += amount;
    sums.deposits++;
    sums.deposited += amount;
    await call(instance.user, "makeDeposit", amount);
  }
}

async function summarise(): Promise<Summary> {
  const view = (to: Hex, data: Hex): Promise<Hex> => chain.rpc("eth_call", { to, data }, "latest");
  for (const instance of instances) {
    for (const field of ["deposit", "retracted", "endTime"] as const) {
      const onChain = BigInt(await view(instance.address, encode("ServiceInstance", field)));
      if (onChain !== instance[field])
        throw new Error(`A transaction failed: ${field} of ${instance.address} is ${onChain}`);
    }
  }
  const state: Summary["state"] = {
    [`eth_getCode ${manager}`]: await chain.rpc("eth_getCode", manager, "latest"),
  };
  for (const [to, data] of [
    [token, encode("DemoToken", "symbol")],
    [token, encode("DemoToken", "decimals")],
    [manager, encode("ServiceManager", "countServiceControllers")],
  ] as const) {
    state[`eth_call ${to} ${data}`] = await view(to, data);
  }
  const sum = (of: (instance: Instance) => bigint): bigint =>
    instances.reduce((total, instance) => total + of(instance), 0n);
  const totals = {
    instances: instances.length,
    stopped: instances.length - open.length,
    balance: sum(({ deposit }) => deposit),
    retracted: sum(({ retracted }) => retracted),
    runsOutAt: sum((instance) => meteredBalance(instance, chain.now()).runsOutAt ?? 0n),
    ...sums,
  };
  const asText = Object.fromEntries(Object.entries(totals).map(([name, value]) => [name, String(value)]));
  return { head: chain.head(), events, manager, token, users, state, totals: asText as Summary["totals"] };
}

await setUp();
const first = chain.head();
for (let actions = 0; chain.head() < BLOCKS; await mine()) {
  const elapsed = chain.head() + 1 - first;
  while (instances.length < Math.min(INSTANCES, (INSTANCES * elapsed) / GROWTH_BLOCKS)) await openInstance();
  for (; actions < (ACTIONS * elapsed) / (BLOCKS - first); actions++) await act(random.pick(open));
  if (chain.head() % 500 === 0) console.error(`Recording the chain: block ${chain.head()} of ${BLOCKS}`);
}
chain.close();
writeFileSync(join(folder, "summary.json"), JSON.stringify(await summarise()));
