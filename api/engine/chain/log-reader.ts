import type { Logger } from "../logger.ts";
import { type Promised, readBloom } from "./bloom.ts";
import { Refusal, unlessRefused } from "./faults.ts";
import { chunks } from "./filter-limits.ts";
import { halveFilter } from "./filters.ts";
import { type NodeHeader, readHeaderAtOrBelow } from "./headers.ts";
import { countLogs, mergeBlocks } from "./log-blocks.ts";
import { findsLogsOf, hasLogs, leftOut } from "./log-probe.ts";
import { type LogSpan, queryLogs } from "./log-query.ts";
import type { NodeHabits } from "./node-habits.ts";
import { readReceiptLogs } from "./receipts.ts";
import { type RpcNode, WORKAROUND_MS } from "./rpc-node.ts";
import type { Asking } from "./selection.ts";
import type { BlockRef, ChainBlock, ChainLog, LogFilter } from "./types.ts";

/** Unwanted logs that a merged query may bring beyond the wanted ones before it is given up. */
const MAX_EXCESS = 1000;
const CONCURRENT_QUERIES = 8;
/** How long a node is read with more care after its log index was seen to trail. */
const TRAILING_MS = 60_000;

/** One read of the wanted logs from one node. It learns from the node's refusals how to ask. */
export class LogReader {
  readonly node: RpcNode;
  readonly habits: NodeHabits;
  /** The count of filters answered so far. */
  answers = 0;
  readonly #asking: Asking;
  readonly #logger: Logger;

  constructor(node: RpcNode, habits: NodeHabits, asking: Asking, logger: Logger) {
    this.node = node;
    this.habits = habits;
    this.#asking = asking;
    this.#logger = logger;
    asking.nodes.add(node);
    habits.limits.refresh();
  }

  get trustsTimestamps(): boolean {
    return this.habits.trustsTimestamps;
  }

  set trustsTimestamps(value: boolean) {
    this.habits.trustsTimestamps = value;
  }

  /** The most blocks that one query should cover. */
  get span(): number {
    return this.#plan() ? this.habits.span.value : 1;
  }

  /** Whether the newest blocks must be read one by one. */
  get needsEachBlock(): boolean {
    return this.#isTrailing || this.needsReceipts;
  }

  /** Whether the node takes no log query that would do. */
  get needsReceipts(): boolean {
    return !this.#plan();
  }

  /** Near the head new children are few, so one query by address is cheaper than two of different kinds. */
  preferOneQuery(): void {
    if ((this.#plan()?.length ?? 0) > 1) this.#asking.preferAddresses(this.habits.limits.maxAddresses);
  }

  promises({ bloom, isEmpty }: NodeHeader): Promised {
    const promised = readBloom(bloom, this.#asking.filters.separate);
    return isEmpty && promised !== "likely" ? "no" : promised;
  }

  /** The blocks with logs in as much of the start of `scope` as the node gives at once. */
  async readStart(scope: LogSpan, isOld = true): Promise<{ blocks: ChainBlock[]; to: number }> {
    const { from } = scope;
    const { span, limits } = this.habits;
    for (let plan = this.#plan(); plan; plan = this.#plan()) {
      const { version } = limits;
      const size = Math.min(span.value, scope.to - from + 1);
      if (size === 1 && isOld) break;
      const part = { ...scope, to: from + size - 1 };
      try {
        const blocks = await (isOld ? this.#queryOld(plan, part) : this.#queryRecent(plan, part));
        span.accepted(size);
        return { blocks: this.#keepWanted(blocks), to: part.to };
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        if (size === 1) break;
        if (await this.#learnsForm(plan, scope.witness, version)) continue;
        span.refused(size);
        this.#logger.debug(
          { node: this.node.host, from, to: part.to },
          `Asking for fewer blocks: ${error.message}`,
        );
      }
    }
    const header = await readHeaderAtOrBelow(this.node, from);
    const block = header.number === from ? await this.readBlock(header) : undefined;
    span.accepted(1);
    return { blocks: block?.logs.length ? [block] : [], to: from };
  }

  /** The blocks with logs in all of `scope`, with the times that the logs claim. */
  async readAll(scope: LogSpan): Promise<ChainBlock[]> {
    let blocks: ChainBlock[] = [];
    for (let { from } = scope; from <= scope.to; ) {
      const part = await this.readStart({ ...scope, from }, false);
      blocks = blocks.concat(part.blocks);
      from = part.to + 1;
    }
    return blocks;
  }

  /** One known block with its logs, by whatever means the node allows. */
  async readBlock(header: NodeHeader): Promise<ChainBlock> {
    const { number, hash, timestamp } = header;
    let logs = await this.#queryBlock(header);
    // A node can have a block before it has indexed its logs.
    if (logs?.length === 0 && this.isWorthReceipts(header)) {
      logs = await this.#fromReceipts(header);
      if (logs.length > 0) this.noteTrailing();
    } else if (logs?.length === 0 && this.promises(header) !== "no") {
      logs = await this.#queryBlock(header);
    }
    return { number, hash, timestamp, logs: logs ?? (await this.#fromReceipts(header)) };
  }

  /** Whether an empty answer for a block is doubtful enough to be held against its receipts. */
  isWorthReceipts(header: NodeHeader): boolean {
    const promised = this.promises(header);
    return promised === "likely" || (promised !== "no" && this.#isTrailing);
  }

  /** Where blooms are too full to judge each block by, tests the node's log index on the oldest and newest. */
  async checkIndexReaches(headers: NodeHeader[]): Promise<void> {
    if (this.needsEachBlock) return;
    const doubtful = headers.filter((header) => hasLogs(header) && this.promises(header) === "possible");
    for (const header of new Set([...doubtful.slice(0, 1), ...doubtful.slice(-1)]))
      if ((await findsLogsOf(this.node, header)) === false) return this.noteTrailing();
  }

  /** Throws if a block that a range gave no logs for turns out to have some. */
  async confirmEmpty(header: NodeHeader): Promise<void> {
    if (this.promises(header) === "likely" && (await this.readBlock(header)).logs.length > 0)
      throw leftOut(this.node, header.number);
  }

  noteTrailing(milliseconds = TRAILING_MS): void {
    this.habits.trailsUntil = Math.max(this.habits.trailsUntil, Date.now() + milliseconds);
  }

  get #isTrailing(): boolean {
    return Date.now() < this.habits.trailsUntil;
  }

  /** The queries that together give every wanted log; undefined if only receipts can. */
  #plan(): LogFilter[] | undefined {
    const { limits, merging } = this.habits;
    if (!limits.takesOpen) this.#asking.preferAddresses();
    return limits.fit(this.#asking.filters.merged(merging));
  }

  /** Whether the node's limits have changed since `version`, so that the same range is worth another try. */
  async #learnsForm(plan: LogFilter[], block: BlockRef, version: number): Promise<boolean> {
    const { habits, node } = this;
    if (habits.limits.version === version) await habits.limits.learn(node, plan, block);
    if (!this.#plan() && Date.now() > habits.warnedOfReceiptsAt + WORKAROUND_MS) {
      habits.warnedOfReceiptsAt = Date.now();
      this.#logger.warn(
        { node: node.host },
        "The node refuses log queries, so receipts are read instead. This is slow; another node would be quicker.",
      );
    }
    return habits.limits.version !== version;
  }

  /** Undefined if no query gets the block's logs. */
  async #queryBlock(header: NodeHeader): Promise<ChainLog[] | undefined> {
    const scope = { from: header.number, to: header.number, witness: header };
    for (let plan = this.#plan(); plan; plan = this.#plan()) {
      const { version } = this.habits.limits;
      let blocks =
        (await unlessRefused(this.#queryRecent(plan, { ...scope, byHash: true }, header.bloom))) ??
        (await unlessRefused(this.#queryRecent(plan, scope, header.bloom)));
      // The node's limits may have tightened since it took such filters.
      if (!blocks) this.habits.limits.doubt();
      if (!blocks && (await this.#learnsForm(plan, header, version))) continue;
      blocks ??= await unlessRefused(this.#querySplit(scope));
      return blocks && (this.#keepWanted(blocks)[0]?.logs ?? []);
    }
    return undefined;
  }

  /** A sudden silence may come from a balancer's lagging node, so it is asked about twice. */
  async #queryOld(plan: LogFilter[], scope: LogSpan): Promise<ChainBlock[]> {
    const { hadLogs } = this.habits;
    const ask = async (kind: keyof typeof hadLogs): Promise<ChainBlock[]> => {
      const filters = plan.filter(({ addresses }) => kind === (addresses ? "listed" : "open"));
      if (filters.length === 0) return [];
      let blocks = join(await this.#query(filters, scope));
      if (blocks.length === 0 && hadLogs[kind]) blocks = join(await this.#query(filters, scope));
      hadLogs[kind] = blocks.length > 0;
      return blocks;
    };
    return join(await Promise.all([ask("open"), ask("listed")]));
  }

  /** An answer that ends before another may have come before the node had indexed the other's last block. */
  async #queryRecent(plan: LogFilter[], scope: LogSpan, bloom?: string): Promise<ChainBlock[]> {
    const answers = await this.#query(plan, scope);
    const ends = answers.map((blocks) => blocks.at(-1)?.number ?? -1);
    const end = Math.max(...ends);
    const early = plan.filter((filter, index) => ends[index] !== end && readBloom(bloom, [filter]) !== "no");
    return join([...answers, ...(await this.#query(early, scope))]);
  }

  /** One answer for each filter. */
  async #query(plan: LogFilter[], scope: LogSpan): Promise<ChainBlock[][]> {
    const answers: ChainBlock[][] = [];
    for (const filters of chunks(plan, CONCURRENT_QUERIES)) {
      answers.push(...(await Promise.all(filters.map((filter) => queryLogs(this.node, filter, scope)))));
    }
    for (const filter of plan) this.habits.limits.accepted(filter);
    this.answers += plan.length;
    return answers;
  }

  /** Halves each filter that is refused, down to one address and one topic. */
  async #querySplit(scope: LogSpan): Promise<ChainBlock[]> {
    const { separate } = this.#asking.filters;
    const waiting = this.habits.limits.fit(separate) ?? [...separate];
    const answers: ChainBlock[][] = [];
    for (let filter = waiting.pop(); filter; filter = waiting.pop()) {
      try {
        answers.push(...(await this.#query([filter], scope)));
      } catch (error) {
        const halves = halveFilter(filter);
        if (!(error instanceof Refusal) || halves.length === 0) throw error;
        waiting.push(...halves);
      }
    }
    return join(answers);
  }

  async #fromReceipts(header: NodeHeader): Promise<ChainLog[]> {
    return (await readReceiptLogs(this.node, header)).filter((log) => this.#asking.filters.matches(log));
  }

  #keepWanted(blocks: ChainBlock[]): ChainBlock[] {
    const { habits } = this;
    const { filters } = this.#asking;
    const given = countLogs(blocks);
    for (const block of blocks) block.logs = block.logs.filter((log) => filters.matches(log));
    habits.excess = Math.max(0, habits.excess + given - 2 * countLogs(blocks));
    if (habits.excess > MAX_EXCESS) {
      habits.merging = filters.lessMerged(habits.merging);
      habits.excess = 0;
    }
    return blocks.filter(({ logs }) => logs.length > 0);
  }
}

function join(answers: ChainBlock[][]): ChainBlock[] {
  const given = answers.filter((blocks) => blocks.length > 0);
  return given.length > 1 ? mergeBlocks(given.flat()) : (given[0] ?? []);
}
