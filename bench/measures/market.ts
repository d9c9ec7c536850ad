import { setTimeout as sleep } from "node:timers/promises";
import { encodeFunctionData, maxUint256 } from "viem";
import { PROTOCOLS } from "../../api/market/index.ts";
import { contractAt } from "../../api/market/shared/demo/contract.ts";
import { playStories, startHistoryChain } from "../../api/market/shared/demo/history.ts";
import { Random } from "../../api/market/shared/demo/random.ts";
import { Stage } from "../../api/market/shared/demo/stage.ts";
import { queryGraphql } from "../../test/support/entities.ts";
import type { Job } from "../engines/engine.ts";
import { percentile } from "../statistics.ts";

const BLOCKS_TIMED = 60;
// Now and then graph-node overlooks a block until the next one comes.
const LONGEST_WAIT_MS = 3000;
const TIMES = 600;

export interface Market {
  job(): Promise<Job>;
  /** Moments in the later two thirds of the history. */
  times: number[];
  /** The p95 of milliseconds from a deposit's block being mined to a query showing it. */
  measureLatency(graphqlUrl: string): Promise<number>;
  stop(): Promise<void>;
}

/** The demo's chain: it has orders and fees, and can mine more. */
export async function openMarket(): Promise<Market> {
  const anvil = await startHistoryChain(0);
  const stage = await Stage.open(anvil);
  await playStories(stage, await Promise.all(PROTOCOLS.map(({ loadStory }) => loadStory())), "benchmark");
  const { instance, user } = await openInstance(stage);
  const random = new Random("market");
  const query = "query ($id: ID!) { serviceInstance(id: $id) { deposit } }";

  return {
    job: async () => ({
      rpcUrl: anvil.rpcUrl,
      contracts: stage.contracts,
      head: Number(await anvil.client.getBlockNumber()),
    }),
    times: Array.from({ length: TIMES }, () => random.int(stage.day(30), stage.day(90))),
    async measureLatency(graphqlUrl) {
      const id = instance.address.toLowerCase();
      const data = encodeFunctionData({ abi: instance.abi, functionName: "makeDeposit", args: [1n] });
      const waits: number[] = [];
      for (let block = 0; block < BLOCKS_TIMED; block++) {
        await sleep(random.int(200, 500));
        const wanted = String((await stage.read(instance, "deposit", [])) + 1n);
        const isShown = async (): Promise<boolean> =>
          (await queryGraphql(graphqlUrl, query, { id })).serviceInstance?.deposit === wanted;
        await anvil.rpc("eth_sendTransaction", { from: user.address, to: id, data });
        await anvil.rpc("evm_mine");
        const minedAt = performance.now();
        while (!(await isShown()) && performance.now() - minedAt < LONGEST_WAIT_MS) await sleep(2);
        waits.push(performance.now() - minedAt);
      }
      console.error(
        `    mined to queryable: median ${percentile(waits, 0.5).toFixed(0)} ms, p95 ${percentile(waits, 0.95).toFixed(0)} ms`,
      );
      return percentile(waits, 0.95);
    },
    stop: anvil.stop,
  };
}

async function openInstance(stage: Stage) {
  const [user] = stage.cast.users;
  const address = stage.contracts.ServiceManager?.address;
  if (!user || !address) throw new Error("The demo has no metered market");
  const manager = contractAt("ServiceManager", address);
  const controller = contractAt("ServiceController", await stage.read(manager, "providerControllers", [0n]));
  const provider = { address: await stage.read(controller, "providerAddress", []) };
  const offered = stage.send(provider, controller, "newService", [1, 1n]);
  await stage.mine();
  const opened = stage.send(
    user,
    contractAt("Service", offered.event("ServiceDeployed").contractAddress),
    "newInstance",
    [user.address],
  );
  await stage.mine();
  const instance = contractAt("ServiceInstance", opened.event("InstanceDeployed").contractAddress);
  stage.send(user, contractAt("DemoToken", await stage.read(instance, "tokToken", [])), "approve", [
    instance.address,
    maxUint256,
  ]);
  await stage.mine();
  return { instance, user };
}
