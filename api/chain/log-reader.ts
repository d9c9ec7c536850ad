import type { Logger } from "../logger.ts";
import { AdaptiveLimit } from "./adaptive-limit.ts";
import { NodeFault, Refusal } from "./faults.ts";
import { FilterSet, halveFilter } from "./filters.ts";
import { type NodeHeader, readHeaderAtOrBelow } from "./headers.ts";
import { countLogs, mergeBlocks } from "./log-blocks.ts";
import { queryLogs, type Scope } from "./log-query.ts";
import { readReceiptLogs } from "./receipts.ts";
import { type RpcNode, WORKAROUND_MS } from "./rpc-node.ts";
import type { ChainBlock, ChainLog, LogFilter } from "./types.ts";

/** The queries that together give every wanted log, or the last resort. */
type Plan = LogFilter[] | "receipts";

interface PlannedRead {
  plan: Plan;
  blocks: ChainBlock[];
}

const MAX_SPAN = 1_000_000;
/** Strangers' logs that a merged query may bring beyond the wanted ones before it is given up. */
const MAX_EXCESS = 1000;

/** Reads the wanted logs from one node, and learns from its refusals how to ask. */
export class LogReader {
  readonly node: RpcNode;
  /** Set to false for good once a log's `blockTimestamp` has been found untrue. */
  trustsTimestamps = true;
  readonly #filters: FilterSet;
  readonly #logger: Logger;
  #span = new AdaptiveLimit(MAX_SPAN);
  #plan: Plan;
  /** Once a plan has worked, a refusal is put down to the amount asked for. */
  #isPlanProven = false;
  #planExpiry = Number.POSITIVE_INFINITY;
  #excess = 0;
  #hadLogs = true;

  constructor(node: RpcNode, filters: FilterSet, logger: Logger) {
    this.node = node;
    this.#filters = filters;
    this.#logger = logger;
    this.#plan = filters.merged;
  }

  /** The most blocks that one query should cover. */
  get span(): number {
    return this.#plan === "receipts" ? 1 : this.#span.value;
  }

  /** The blocks with logs in as much of the start of `scope` as the node gives at once. */
  async readStart(scope: Scope): Promise<{ blocks: ChainBlock[]; to: number }> {
    const { from } = scope;
    for (;;) {
      const plan = this.#currentPlan();
      const size = Math.min(this.span, scope.to - from + 1);
      if (size === 1 || plan === "receipts") break;
      const to = from + size - 1;
      try {
        let blocks = await this.#query(plan, { ...scope, to });
        // A sudden silence may come from a balancer's lagging node.
        if (blocks.length === 0 && this.#hadLogs) blocks = await this.#query(plan, { ...scope, to });
        this.#hadLogs = blocks.length > 0;
        this.#span.accepted(size);
        this.#isPlanProven ||= plan === this.#plan;
        return { blocks: this.#keepWanted(blocks), to };
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        this.#span.refused(size);
        this.#logger.debug({ node: this.node.host, from, to }, `Asking for fewer blocks: ${error.message}`);
      }
    }
    const header = await readHeaderAtOrBelow(this.node, from);
    const block = header.number === from ? await this.readBlock(header) : undefined;
    this.#span.accepted(1);
    return { blocks: block?.logs.length ? [block] : [], to: from };
  }

  /** One known block with its logs, by whatever means the node allows. */
  async readBlock(header: NodeHeader): Promise<ChainBlock> {
    const { number, hash, timestamp } = header;
    const plan = this.#currentPlan();
    const read = await this.#tryPlans(plan, header);
    let logs = this.#keepWanted(read.blocks)[0]?.logs ?? [];
    // A node can have a block before it has indexed its logs.
    if (logs.length === 0 && read.plan !== "receipts" && this.#filters.isPromisedBy(header.bloom)) {
      logs = await this.#fromReceipts(header);
    }
    if (plan === this.#plan && !this.#isPlanProven) this.#adopt(read.plan);
    return { number, hash, timestamp, logs };
  }

  /** Throws if a block that a range gave no logs for turns out to have some. */
  async confirmEmpty(header: NodeHeader): Promise<void> {
    if (!this.#filters.isPromisedBy(header.bloom) || (await this.readBlock(header)).logs.length === 0) return;
    const fault = new NodeFault("short-answer", `the node left out the logs of block ${header.number}`);
    this.node.report(fault);
    throw fault;
  }

  async #tryPlans(plan: Plan, header: NodeHeader): Promise<PlannedRead> {
    const scope = { from: header.number, to: header.number, witness: header };
    if (plan !== "receipts") {
      const blocks =
        (await unlessRefused(this.#query(plan, { ...scope, byHash: true }))) ??
        (await unlessRefused(this.#query(plan, scope)));
      if (blocks) return { plan, blocks };
      const split = await unlessRefused(this.#querySplit(this.#filters.separate, scope));
      if (split) return split;
    }
    return { plan: "receipts", blocks: [{ ...header, logs: await this.#fromReceipts(header) }] };
  }

  async #query(plan: LogFilter[], scope: Scope): Promise<ChainBlock[]> {
    const answers = await Promise.all(plan.map((filter) => queryLogs(this.node, filter, scope)));
    return answers.length === 1 ? answers.flat() : mergeBlocks(answers.flat());
  }

  /** Halves each filter that is refused, down to one address and one topic. */
  async #querySplit(filters: LogFilter[], scope: Scope): Promise<PlannedRead> {
    const waiting = [...filters];
    const plan: LogFilter[] = [];
    const parts: ChainBlock[] = [];
    for (let filter = waiting.pop(); filter; filter = waiting.pop()) {
      try {
        parts.push(...(await queryLogs(this.node, filter, scope)));
        plan.push(filter);
      } catch (error) {
        const halves = halveFilter(filter);
        if (!(error instanceof Refusal) || halves.length === 0) throw error;
        waiting.push(...halves);
      }
    }
    return { plan, blocks: mergeBlocks(parts) };
  }

  async #fromReceipts(header: NodeHeader): Promise<ChainLog[]> {
    return (await readReceiptLogs(this.node, header)).filter((log) => this.#filters.matches(log));
  }

  #keepWanted(blocks: ChainBlock[]): ChainBlock[] {
    const given = countLogs(blocks);
    for (const block of blocks) block.logs = block.logs.filter((log) => this.#filters.matches(log));
    const wanted = countLogs(blocks);
    this.#excess = Math.max(0, this.#excess + given - 2 * wanted);
    if (this.#excess > MAX_EXCESS && this.#plan === this.#filters.merged) {
      this.#plan = this.#filters.separate;
      this.#isPlanProven = false;
    }
    return blocks.filter(({ logs }) => logs.length > 0);
  }

  #adopt(plan: Plan): void {
    this.#isPlanProven = true;
    if (plan === this.#plan) return;
    this.#plan = plan;
    this.#planExpiry = Date.now() + WORKAROUND_MS;
    this.#span = new AdaptiveLimit(MAX_SPAN);
    if (plan === "receipts") {
      this.#logger.warn(
        { node: this.node.host },
        "The node refuses log queries by topic, so receipts are read instead. This is slow; another node would be quicker.",
      );
    }
  }

  #currentPlan(): Plan {
    if (Date.now() > this.#planExpiry) {
      this.#plan = this.#filters.separate;
      this.#planExpiry = Number.POSITIVE_INFINITY;
      this.#isPlanProven = false;
    }
    return this.#plan;
  }
}

/** A reader for each node. What they learn outlasts a feed, for as long as the filters stay the same. */
export class LogReaders {
  readonly #logger: Logger;
  readonly #readers = new Map<RpcNode, { key: string; reader: LogReader }>();

  constructor(logger: Logger) {
    this.#logger = logger;
  }

  of(filters: LogFilter[]): (node: RpcNode) => LogReader {
    const key = JSON.stringify(filters);
    return (node) => {
      const known = this.#readers.get(node);
      if (known?.key === key) return known.reader;
      const reader = new LogReader(node, new FilterSet(filters), this.#logger);
      this.#readers.set(node, { key, reader });
      return reader;
    };
  }
}

async function unlessRefused<T>(read: Promise<T>): Promise<T | undefined> {
  try {
    return await read;
  } catch (error) {
    if (error instanceof Refusal) return undefined;
    throw error;
  }
}
