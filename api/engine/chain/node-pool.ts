import { setTimeout as sleep } from "node:timers/promises";
import { Halt, UserError } from "../errors.ts";
import type { Logger } from "../logger.ts";
import { NodeFault } from "./faults.ts";
import { fromQuantity, readGenesisHash, readHead } from "./headers.ts";
import { CHAIN_ID_CALL, type NodeContext, RpcNode } from "./rpc-node.ts";
import { StuckWatch } from "./stuck-watch.ts";
import { backoff } from "./timing.ts";

export interface RunOptions {
  /** Ends the retries early. */
  signal?: AbortSignal;
  /** Throw, rather than wait on, when no node has a block: the chain may have become shorter. */
  impatient?: boolean;
}

interface Identity {
  host: string;
  chainId: number;
  /** Tells apart local chains that share an id. Not every node gives it. */
  genesis: string | undefined;
}

const START_ATTEMPTS = 4;
const IMPATIENT_ROUNDS = 4;
const WARNING_INTERVAL_MS = 10_000;
/** How long a start waits for the other nodes once one has answered. */
const GRACE_MS = 2000;
/** Blocks by which a preferred node that is advancing may trail the best one. */
const TOLERATED_LAG = 5;

/** The nodes of one chain. Work goes to the first that is well and up to date. */
export class NodePool {
  readonly nodes: RpcNode[];
  readonly context: NodeContext;
  readonly logger: Logger;
  readonly stuck: StuckWatch;
  #current: RpcNode;
  #identity: Identity | undefined;
  readonly #checks = new Map<RpcNode, Promise<number>>();
  readonly #heights = new Map<RpcNode, number>();
  #surveyedAt = 0;
  #warnedAt = 0;
  #isFailing = false;

  constructor(urls: string[], context: NodeContext, logger: Logger) {
    this.nodes = [...new Set(urls)].map((url) => new RpcNode(url, context));
    const [first] = this.nodes;
    if (!first) throw new UserError("No node to read from. Give --rpc-url.");
    this.#current = first;
    this.context = context;
    this.logger = logger;
    this.stuck = new StuckWatch(context.timing.stuckAfter);
  }

  /** The chain's id. The first time, it is an error if no node answers. */
  async identify(): Promise<number> {
    if (this.#identity) return this.#identity.chainId;
    const checks = this.nodes.map((node) => this.#checkAtStart(node));
    const grace = Promise.any(checks).then(() => sleep(GRACE_MS, [], { ref: false }));
    const all = Promise.allSettled(checks);
    const results = await Promise.race([all, grace.catch(() => all)]);
    const reasons = results.flatMap((result, index) => {
      if (result.status === "fulfilled") return [];
      if (!(result.reason instanceof NodeFault)) throw result.reason;
      return `${this.nodes[index]?.host} (${result.reason.message})`;
    });
    const complaint = `Cannot reach the node at ${reasons.join(" or ")}`;
    if (reasons.length === this.nodes.length) throw new UserError(`${complaint}. Check --rpc-url.`);
    if (reasons.length > 0) this.logger.warn({}, complaint);
    return Promise.any(checks);
  }

  /** Has every node prove again which chain it serves. */
  doubtIdentities(): void {
    this.#checks.clear();
  }

  /** Runs `task` on one node after another, for as long as it takes. */
  async run<T>(task: (node: RpcNode) => Promise<T>, options: RunOptions = {}): Promise<T> {
    const { signal = this.context.signal, impatient } = options;
    for (let failures = 1; ; failures++) {
      signal.throwIfAborted();
      const node = this.#current;
      try {
        const result = await this.runOn(node, task);
        if (this.#isFailing) this.logger.info({ node: node.host }, "The node answers again");
        this.#isFailing = false;
        return result;
      } catch (error) {
        if (!(error instanceof NodeFault)) throw error;
        const rounds = failures / this.nodes.length;
        this.#failOver(node, error, rounds);
        if (impatient && error.kind === "lagging" && rounds >= IMPATIENT_ROUNDS) throw error;
        if (Number.isInteger(rounds))
          await sleep(backoff(this.context.timing, rounds), undefined, { signal });
      }
    }
  }

  /** Runs `task` once, on a node that is known to serve our chain. */
  async runOn<T>(node: RpcNode, task: (node: RpcNode) => Promise<T>): Promise<T> {
    await this.#check(node);
    return task(node);
  }

  /** Now and then, leaves a node that has fallen behind, or returns to a preferred one. Never rejects. */
  async survey(): Promise<void> {
    if (this.nodes.length === 1 || Date.now() < this.#surveyedAt + this.context.timing.surveyInterval) return;
    this.#surveyedAt = Date.now();
    const heads = await Promise.allSettled(this.nodes.map((node) => this.runOn(node, readHead)));
    const heights = heads.map((head) => (head.status === "fulfilled" ? head.value.number : -1));
    const best = Math.max(0, ...heights);
    const fit = this.nodes.filter((node, index) => {
      const height = heights[index] ?? -1;
      const isAdvancing = height > (this.#heights.get(node) ?? height);
      this.#heights.set(node, height);
      return height >= best - (isAdvancing ? TOLERATED_LAG : 0);
    });
    const [chosen = this.#current] = fit;
    if (chosen !== this.#current) this.logger.info({ node: chosen.host }, "Reading from another node");
    this.#current = chosen;
  }

  #failOver(node: RpcNode, fault: NodeFault, rounds: number): void {
    if (fault.kind === "lagging") node.report(fault);
    this.stuck.failed(`${node.host}: ${fault.message}`);
    // Another chain may be at that URL when it comes back.
    if (fault.kind === "connection") this.#checks.delete(node);
    if (node === this.#current)
      this.#current = this.nodes[this.nodes.indexOf(node) + 1] ?? this.nodes[0] ?? node;

    const isRoutine = fault.kind === "lagging" && rounds < IMPATIENT_ROUNDS;
    if (isRoutine || Date.now() < this.#warnedAt + WARNING_INTERVAL_MS) return;
    this.#warnedAt = Date.now();
    this.#isFailing = true;
    this.logger.warn(
      { node: node.host, fault: fault.kind },
      `RPC failed, and will be retried: ${fault.message}`,
    );
  }

  async #checkAtStart(node: RpcNode, attempt = 1): Promise<number> {
    try {
      return await this.#check(node);
    } catch (error) {
      if (!(error instanceof NodeFault) || attempt >= (error.kind === "timeout" ? 2 : START_ATTEMPTS))
        throw error;
      return this.#checkAtStart(node, attempt + 1);
    }
  }

  #check(node: RpcNode): Promise<number> {
    let check = this.#checks.get(node);
    if (!check) {
      check = readIdentity(node).then((identity) => this.#admit(identity));
      this.#checks.set(node, check);
      check.catch(() => this.#checks.delete(node));
    }
    return check;
  }

  #admit(found: Identity): number {
    this.#identity ??= found;
    const known = this.#identity;
    const other = known.host === found.host ? "it served" : `${known.host} serves`;
    if (found.chainId !== known.chainId) {
      throw new Halt(
        `The node at ${found.host} serves chain ${found.chainId}, but ${other} chain ${known.chainId}.`,
      );
    }
    if (found.genesis && known.genesis && found.genesis !== known.genesis) {
      throw new Halt(
        `The node at ${found.host} serves a chain that begins with block ${found.genesis}, but ${other} one that begins with ${known.genesis}. Was a local chain reset?`,
      );
    }
    return found.chainId;
  }
}

async function readIdentity(node: RpcNode): Promise<Identity> {
  const [id, genesis] = await Promise.all([node.request(CHAIN_ID_CALL), readGenesisHash(node)]);
  const chainId = fromQuantity(id);
  if (Number.isNaN(chainId)) throw new NodeFault("malformed", "the node gives no chain id");
  return { host: node.host, chainId, genesis };
}
