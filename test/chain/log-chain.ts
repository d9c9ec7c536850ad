import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { concat, pad, toHex } from "viem";
import { type ChainOptions, connectChain } from "../../api/engine/chain/chain.ts";
import type { Chain, ChainBlock, FollowOptions, LogFilter } from "../../api/engine/chain/types.ts";
import { type Anvil, startAnvil } from "../../api/market/shared/demo/anvil.ts";
import { Random } from "../../api/market/shared/demo/random.ts";
import { type Faults, startFaultProxy } from "../support/fault-proxy.ts";

/** Emits `count` logs of `topic`, given as two words of call data. Each log's data is a countdown. */
const EMITTER_CODE = "0x6020355b8015601c578060005260003560206000a1600190036003565b00";

export const address = (number: number) => pad(toHex(number + 0xe000), { size: 20 });
export const topic = (number: number) => pad(toHex(number + 1));

const [OURS, CHILDREN, STRANGER] = [[0, 1, 2].map(address), [3, 4].map(address), address(5)];
const EMITTERS = [...OURS, ...CHILDREN, STRANGER];

/** As the indexer's: named contracts' topics, and templates' topics from anyone. Topic 6 is in neither. */
export const FILTERS: LogFilter[] = [
  { addresses: OURS, topics: [0, 1, 2].map(topic) },
  { topics: [2, 3, 4, 5].map(topic) },
];

/** A real anvil with contracts that emit logs on demand. */
export class LogChain {
  readonly anvil: Anvil;
  readonly #random: Random;
  readonly #sender: string;

  static async start(genesisTime = 1_700_000_000): Promise<LogChain> {
    const anvil = await startAnvil(0, genesisTime);
    await Promise.all(EMITTERS.map((emitter) => anvil.rpc("anvil_setCode", emitter, EMITTER_CODE)));
    const [sender] = await anvil.rpc<string[]>("eth_accounts");
    return new LogChain(anvil, sender);
  }

  private constructor(anvil, sender) {
    this.anvil = anvil;
    this.#sender = sender;
    this.#random = new Random("logs");
  }

  async head(): Promise<number> {
    return Number(await this.anvil.rpc("eth_blockNumber"));
  }

  /** One block, with a transaction for each `[emitter, topic, count]`. */
  async mine(...emissions): Promise<void> {
    for (const [to, eventTopic, count] of emissions) {
      const data = concat([eventTopic, pad(toHex(count))]);
      await this.anvil.rpc("eth_sendTransaction", { from: this.#sender, to, data, gas: toHex(9_000_000) });
    }
    await this.anvil.rpc("evm_mine");
  }

  /** Exactly `count` more blocks, about one in `rarity` with logs. */
  async grow(count: number, rarity = 3): Promise<void> {
    const random = this.#random;
    const emission = () => [random.pick(EMITTERS), topic(random.int(0, 6)), random.int(1, 6)];
    for (let left = count; left > 0; ) {
      await this.mine(emission(), emission(), [OURS[0], topic(0), 1]);
      const empty = Math.min(--left, random.int(0, 2 * (rarity - 1)));
      if (empty > 0) await this.anvil.rpc("anvil_mine", toHex(empty), toHex(random.int(0, 12)));
      left -= empty;
    }
  }

  /** Gives a function that drops every block mined since now. */
  async mark(): Promise<() => Promise<unknown>> {
    const id = await this.anvil.rpc("evm_snapshot");
    return () => this.anvil.rpc("evm_revert", id);
  }

  /** The blocks with wanted logs, from the node's unfiltered answer and its headers. */
  async expected(toBlock = "latest"): Promise<ChainBlock[]> {
    const blocks = new Map();
    for (const log of await this.anvil.rpc("eth_getLogs", { fromBlock: "0x0", toBlock })) {
      const wants = ({ addresses, topics }) =>
        topics.includes(log.topics[0]) && (addresses?.includes(log.address) ?? true);
      if (!FILTERS.some(wants)) continue;
      const { address, topics, data, transactionHash } = log;
      const position = { transactionIndex: Number(log.transactionIndex), logIndex: Number(log.logIndex) };
      if (!blocks.has(log.blockNumber)) blocks.set(log.blockNumber, []);
      blocks.get(log.blockNumber).push({ address, topics, data, transactionHash, ...position });
    }
    return Promise.all(
      [...blocks].map(async ([number, logs]) => {
        const { hash, timestamp } = await this.anvil.rpc("eth_getBlockByNumber", number, false);
        return { number: Number(number), hash, timestamp: Number(timestamp), logs };
      }),
    );
  }

  /** A proxy in front of this chain, for as long as the test `t` runs. */
  async proxy(t, faults: Faults = {}, seed = 1) {
    const proxy = await startFaultProxy(this.anvil.rpcUrl, faults, seed);
    t.after(() => proxy.stop());
    return proxy;
  }
}

/** A connection that retries quickly, for as long as the test `t` runs. */
export function connect(t, rpcUrls: string[], options: Partial<ChainOptions> = {}): Chain {
  const timing = { retryDelay: 1, maxRetryDelay: 20, ...options.timing };
  const chain = connectChain({ rpcUrls, pollInterval: 5, ...options, timing });
  t.after(() => chain.close());
  return chain;
}

/** The least that an indexer does: it keeps the blocks given, and drops those after a fork. */
export class Consumer {
  blocks: ChainBlock[] = [];
  rollbacks = 0;
  idles = 0;
  #failure: unknown;

  constructor(chain: Chain, options: Partial<FollowOptions> = {}) {
    this.#run(chain, options).catch((error) => {
      this.#failure = error;
    });
  }

  get logged(): ChainBlock[] {
    return this.blocks.filter(({ logs }) => logs.length > 0);
  }

  async until(condition: () => unknown): Promise<void> {
    for (const deadline = Date.now() + 120_000; !condition(); await sleep(5)) {
      if (this.#failure) throw this.#failure;
      assert.ok(Date.now() < deadline, `stuck at block ${this.blocks.at(-1)?.number}`);
    }
  }

  async reach({ anvil }: LogChain, tag = "latest"): Promise<void> {
    const { hash } = await anvil.rpc("eth_getBlockByNumber", tag, false);
    await this.until(() => this.blocks.at(-1)?.hash === hash);
  }

  /** Waits for the chain's head, and asserts that the logs are exactly the clean node's. */
  async matches(logChain: LogChain, tag = "latest"): Promise<void> {
    await this.reach(logChain, tag);
    assert.deepEqual(this.logged, await logChain.expected(tag));
  }

  async #run(chain, options) {
    const storedBlock = async (height) => this.blocks.findLast(({ number }) => number <= height);
    for (;;) {
      const after = this.blocks.at(-1);
      const feed = chain.follow({
        filters: FILTERS,
        startBlock: 0,
        confirmations: 0,
        after,
        storedBlock,
        ...options,
      });
      for await (const update of feed) {
        if (update.kind === "blocks") this.blocks.push(...update.blocks);
        if (update.kind === "idle") this.idles++;
      }
      const fork = await chain.findFork(this.blocks.at(-1), storedBlock);
      this.blocks = this.blocks.filter(({ number }) => number <= (fork?.number ?? -1));
      this.rollbacks++;
    }
  }
}
