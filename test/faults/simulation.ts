import { setTimeout as sleep } from "node:timers/promises";
import { toHex } from "viem";
import { type Database, isConnectionFailure, openDatabase } from "../../api/engine/store/database.ts";
import { readIndexState } from "../../api/engine/store/index-state.ts";
import { Random } from "../../api/market/shared/demo/random.ts";
import type { TestChain } from "../support/chain.ts";
import { spawnTollgraph, writeNetworks } from "../support/command.ts";
import { type FaultProxy, mixedFaults, startFaultProxy } from "../support/fault-proxy.ts";
import { deployEmitter } from "../support/log-emitter.ts";
import type { TestServer } from "../support/postgres.ts";
import { until } from "../support/until.ts";
import { MarketHistory } from "./market-history.ts";
import { assertAllStored } from "./protocol-rows.ts";

const MISHAPS = ["reorg", "reorgWhileDown", "reorgMidRead", "kill", "restartPostgres"] as const;
const MISHAPS_PER_SEED = 3;
const REORG_DEPTHS = [1, 1, 2, 5, 20, 100, 300];
/** Blocks with transactions in a stretch of any length. Mining them is most of a seed's time. */
const BUSY_BLOCKS = 4;
const IMITATED_TOPICS = 16;
const IMITATIONS = 90;

/**
 * The real `tollgraph index`, behind faulty nodes, through a seeded series of mishaps. The seed fixes the
 * history, the faults and the mishaps; the instant at which each one strikes varies from run to run.
 */
export class Simulation {
  /** What has happened, to show when a seed fails. */
  readonly story: string[] = [];
  readonly #seed: number;
  readonly #random: Random;
  readonly #chain: TestChain;
  readonly #postgres: TestServer;
  readonly #databaseUrl: string;
  readonly #sql: Database;
  readonly #proxies: FaultProxy[] = [];
  /** The blocks that replaced others, or that a crash struck at. Each must end up with rows of every protocol. */
  readonly #troubled: [after: number, upTo: number][] = [];
  #history: MarketHistory;
  #flags: unknown[];
  #indexer: ReturnType<typeof spawnTollgraph> | undefined;
  #onCall: ((call) => unknown) | undefined;

  constructor(seed: number, chain: TestChain, postgres: TestServer, databaseUrl: string) {
    this.#seed = seed;
    this.#random = new Random(`simulation/${seed}`);
    this.#chain = chain;
    this.#postgres = postgres;
    this.#databaseUrl = databaseUrl;
    this.#sql = openDatabase(databaseUrl, { max: 1, backoff: () => 0.05 });
  }

  /** Ends with the index at the chain's head. */
  async run(): Promise<void> {
    await this.#setUp();
    await this.#history.play(5);
    if (this.#random.chance(0.5)) await this.#imitate();
    await this.#grow(this.#random.pick([3, 40, 120]));
    this.#start();
    // Consecutive seeds take different mishaps, so that any two cover every kind.
    const first = this.#seed * MISHAPS_PER_SEED;
    const mishaps = Array.from(
      { length: MISHAPS_PER_SEED },
      (_, index) => MISHAPS[(first + index) % MISHAPS.length],
    );
    for (const mishap of this.#random.shuffle(mishaps)) {
      this.story.push(`${mishap} at block ${await this.#chain.head()}`);
      await this[mishap]();
    }
    await this.#grow(2);
    await this.#caughtUp();
    for (const [after, upTo] of this.#troubled) await assertAllStored(this.#sql, after, upTo);
  }

  async stop(): Promise<void> {
    await this.#kill();
    await Promise.all([this.#sql.end({ timeout: 0 }), ...this.#proxies.map((proxy) => proxy.stop())]);
  }

  async reorg(): Promise<void> {
    const replace = await this.#indexDoomed();
    await replace();
  }

  async reorgWhileDown(): Promise<void> {
    const replace = await this.#indexDoomed();
    await this.#kill();
    await replace();
    this.#start();
  }

  /** The indexer has a stretch to catch up on, and it is replaced between two of its calls. */
  async reorgMidRead(): Promise<void> {
    await this.#following();
    this.#indexer.child.kill("SIGSTOP");
    const { replace } = await this.#growDoomed([20, 100, 300]);
    const replaced = this.#atCall(this.#random.int(2, 25), () => true, replace);
    this.#indexer.child.kill("SIGCONT");
    await replaced;
  }

  async kill(): Promise<void> {
    await this.#whileIndexing(() => this.#kill());
    this.#start();
  }

  async restartPostgres(): Promise<void> {
    // A database that is down when the command starts is an error, not an outage.
    await this.#following();
    await this.#whileIndexing(() => this.#postgres.restart(this.#random.pick(["orderly", "crash"])));
  }

  async #setUp(): Promise<void> {
    const random = this.#random;
    this.#history = await MarketHistory.open(this.#chain, this.#seed);
    for (let left = random.pick([1, 1, 2]); left > 0; left--) {
      const faults = mixedFaults(`${this.#seed}/${left}`);
      this.story.push(`a node with ${JSON.stringify(faults)}`);
      faults.beforeCall = (call) => this.#onCall?.(call);
      this.#proxies.push(await startFaultProxy(this.#chain.rpcUrl, faults, `${this.#seed}/${left}`));
    }
    this.#flags = [
      ...["--networks", writeNetworks(this.#chain.networks), "--database-url", this.#databaseUrl],
      ...["--cache-rows", random.pick([2, 50_000]), "--rpc-url", ...this.#proxies.map(({ url }) => url)],
      ...random.pick([[], ["--poll-interval", 150]]),
    ];
  }

  /** A stranger emits the market's topics, so often that the indexer goes over to asking by address. */
  async #imitate(): Promise<void> {
    const { stage, client } = this.#chain;
    // Only a child's topics are asked for from anyone.
    const fixed = Object.values(stage.contracts).map(({ address }) => address.toLowerCase());
    const logs = (await client.getLogs({ fromBlock: 0n })).filter(({ address }) => !fixed.includes(address));
    const samples = new Map(
      logs.map(({ topics }) => [topics[0], { topics: topics.slice(0, 1), data: "0x" as const }]),
    );
    const stranger = await deployEmitter(stage, []);
    const chosen = this.#random.shuffle([...samples.values()]).slice(0, IMITATED_TOPICS);
    for (const log of chosen) stranger.emitRaw(...Array.from({ length: IMITATIONS }, () => log));
    await stage.mine();
    this.story.push(`a stranger emits ${chosen.length} topics`);
  }

  /** Strikes soon after the indexer has fetched a busy block, when it may be mapping or writing. */
  async #whileIndexing(strike: () => Promise<unknown>): Promise<void> {
    const delay = this.#random.int(0, 40);
    await this.#grow(this.#random.pick([2, 30, 100]));
    const before = await this.#chain.head();
    const fetched = this.#atCall(1, ({ method }) => /Logs|Receipt/.test(method));
    await Promise.all([fetched, this.#history.step()]);
    await sleep(delay);
    await strike();
    this.#troubled.push([before, await this.#chain.head()]);
  }

  /** Waits until the indexer has started up and is reading the chain. */
  #following(): Promise<void> {
    return this.#atCall(
      1,
      ({ method, params }) =>
        /Logs|Receipt/.test(method) || (method === "eth_getBlockByNumber" && params[0] === "latest"),
    );
  }

  /** Runs `action` before the indexer's nth call from now that `counts`, holding up that call and later ones. */
  async #atCall(nth: number, counts: (call) => boolean, action?: () => unknown): Promise<void> {
    let seen = 0;
    let acting: Promise<unknown> | undefined;
    this.#onCall = (call) => {
      if (counts(call) && ++seen === nth) acting = Promise.resolve(action?.());
      return acting;
    };
    await this.#whileRunning(`call ${nth} is made`, () => acting !== undefined);
    await acting;
  }

  /** Has a stretch indexed, and gives a function that replaces it with another. */
  async #indexDoomed(): Promise<() => Promise<void>> {
    const { fork, replace } = await this.#growDoomed(REORG_DEPTHS);
    await this.#caughtUp();
    await assertAllStored(this.#sql, fork, await this.#chain.head());
    return replace;
  }

  /** Mines a stretch after `fork`, which `replace` replaces with another. */
  async #growDoomed(depths: number[]): Promise<{ fork: number; replace(): Promise<void> }> {
    const depth = this.#random.pick(depths);
    const replacement = Math.max(1, depth + this.#random.int(depth <= 20 ? -3 : 0, 3));
    const [fork, snapshot] = [await this.#chain.head(), await this.#chain.rpc("evm_snapshot")];
    await this.#grow(depth);
    await this.#history.assertAllLoggedAfter(fork);
    const replace = async () => {
      this.story.push(`${depth} blocks are replaced by ${replacement}`);
      await this.#chain.rpc("evm_revert", snapshot);
      await this.#grow(replacement);
      this.#troubled.push([fork, await this.#chain.head()]);
    };
    return { fork, replace };
  }

  async #grow(blocks: number): Promise<void> {
    const busy = Math.min(blocks, BUSY_BLOCKS);
    for (let step = 0; step < busy; step++) {
      await this.#history.step();
      const empty = Math.floor((blocks - busy + step) / busy);
      if (empty === 0) continue;
      await this.#chain.rpc("anvil_mine", toHex(empty), "0x1");
      await this.#chain.stage.wait(empty);
    }
  }

  #start(): void {
    this.#indexer = spawnTollgraph(["index", ...this.#flags]);
  }

  async #kill(): Promise<void> {
    const indexer = this.#indexer;
    this.#indexer = undefined;
    if (indexer) this.story.push((await indexer.stop("SIGKILL")).stderr);
  }

  async #caughtUp(): Promise<void> {
    const { hash, number } = await this.#chain.client.getBlock();
    await this.#whileRunning(`the index is at block ${number}`, async () => {
      const state = await readIndexState(this.#sql).catch((error) => {
        if (!isConnectionFailure(error)) throw error;
      });
      return state?.backfilled && state.head?.hash === hash;
    });
  }

  #whileRunning(what: string, probe: () => unknown): Promise<unknown> {
    return until(what, () => {
      if (this.#indexer?.child.exitCode != null) throw new Error(`The indexer ended before ${what}`);
      return probe();
    });
  }
}
