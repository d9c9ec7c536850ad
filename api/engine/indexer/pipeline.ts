import { Children } from "../chain/children.ts";
import type { BlockRef, ChainBlock, ChainUpdate } from "../chain/types.ts";
import { sharedPass } from "../passes.ts";
import { BlockMapper, type MappedBlock } from "../runtime/block-mapper.ts";
import { namedFilters, templateTopics } from "../runtime/sources.ts";
import type { Database } from "../store/database.ts";
import { RowWriter } from "../store/row-writer.ts";
import { type StoredSource, storedBlock } from "../store/stored-blocks.ts";
import { setHead } from "../store/sync-state.ts";
import type { WriterTransaction } from "../store/writer/transaction.ts";
import { BlockQueue } from "./block-queue.ts";
import { EntityCache } from "./entity-cache.ts";
import { classOf } from "./failures.ts";
import type { ActiveGeneration } from "./generation.ts";
import { KeptHeaders } from "./kept-headers.ts";
import type { IndexerOptions } from "./options.ts";

// Each commit rewrites the rows that are current, so a backfill commits rarely. A crash loses this much work.
const BACKFILL_COMMIT_MS = 10_000;
const HEARTBEAT_MS = 2000;
// Mappings give way this often to the node's and Postgres's sockets, and to other networks.
const TURN_MS = 3;

// These outlast a pipeline, which ends at each reorg.
const keptHeaders = new WeakMap<ActiveGeneration, KeptHeaders>();

export interface PipelineContext {
  options: IndexerOptions;
  transaction: WriterTransaction;
  database: Database;
  generation: ActiveGeneration;
  signal: AbortSignal;
}

/**
 * Fetch, map and write, all at once: the chain's feed reads ahead, and Postgres takes in earlier rows,
 * while the mappings run. It starts from what is committed and ends at the first reorg.
 */
export class Pipeline {
  readonly #context: PipelineContext;
  readonly #writer: RowWriter;
  readonly #cache: EntityCache;
  readonly #children: Children;
  readonly #mapper: BlockMapper;
  readonly #headers: KeptHeaders;
  readonly #startBlock: number;
  #head: BlockRef | undefined;
  #committedHead: BlockRef | undefined;
  #target = 0;
  #committedAt = performance.now();
  #lastCommit: Promise<void> = Promise.resolve();

  constructor(context: PipelineContext, head: BlockRef | undefined, created: StoredSource[]) {
    const { options, transaction, generation } = context;
    this.#context = context;
    this.#writer = new RowWriter(transaction, generation.schema);
    this.#cache = new EntityCache(this.#writer, {
      rowsPerType: options.cacheRows,
      mostBytes: options.cacheBytes,
      startsEmpty: !head,
    });
    this.#children = new Children(templateTopics(options.subgraph));
    for (const child of created) this.#children.add(child);
    this.#mapper = new BlockMapper({ ...options, created, entities: this.#cache });
    this.#headers = keptHeaders.get(generation) ?? new KeptHeaders();
    keptHeaders.set(generation, this.#headers);
    this.#headers.resumeAt(head);
    this.#startBlock = Math.min(...Object.values(options.contracts).map(({ startBlock }) => startBlock));
    this.#head = head;
    this.#committedHead = head;
  }

  /** Returns at a reorg. When it is stopped, or the chain or a mapping fails, whole blocks are committed first. */
  async run(): Promise<void> {
    const { options, database, generation, signal } = this.#context;
    const feed = options.chain.follow({
      filters: namedFilters(options.subgraph, options.contracts),
      children: this.#children,
      startBlock: this.#startBlock,
      after: this.#head,
      confirmations: options.confirmations,
      storedBlock: (height) => storedBlock(database, generation.schema, height),
      onStuck: (problem) => generation.reportStuck(problem),
    });
    const updates = feed[Symbol.asyncIterator]();
    try {
      for (
        let update = await this.#next(updates);
        update.kind !== "diverged";
        update = await this.#next(updates)
      ) {
        this.#target = update.target;
        if (update.kind === "blocks") await this.#map(new BlockQueue(options.chain, this.#mapper, update));
        await this.#checkpoint();
      }
    } catch (error) {
      const failure = classOf(error);
      if (failure === "reorg") return;
      if (failure === "halt" || signal.aborted) await this.#commit();
      throw error;
    } finally {
      updates.return?.().catch(() => {});
    }
  }

  /** While the node keeps us waiting, what is mapped gets committed, and a lost database is noticed. */
  async #next(updates: AsyncIterator<ChainUpdate>): Promise<ChainUpdate> {
    const next = updates.next();
    for (;;) {
      let timer: NodeJS.Timeout | undefined;
      const slow = new Promise<undefined>((resolve) => {
        timer = setTimeout(resolve, HEARTBEAT_MS, undefined);
      });
      const result = await Promise.race([next, slow]).finally(() => clearTimeout(timer));
      this.#context.signal.throwIfAborted();
      if (result) return result.done ? { kind: "diverged" } : result.value;
      await (this.#head === this.#committedHead
        ? this.#context.transaction.read(async () => {})
        : this.#commit());
    }
  }

  async #map(queue: BlockQueue): Promise<void> {
    let events = 0;
    let turnEndsAt = performance.now() + TURN_MS;
    for (;;) {
      const next = queue.after(this.#head?.number ?? this.#startBlock - 1);
      const block = next instanceof Promise ? await next : next;
      if (!block) break;
      const mapped = await this.#mapper.map(block, (created) => {
        for (const child of created) this.#children.add(child);
        return queue.refetch(block);
      });
      this.#keep(block, mapped);
      events += mapped.events;

      if (performance.now() < turnEndsAt) continue;
      await this.#writer.drain();
      await sharedPass();
      this.#context.signal.throwIfAborted();
      // With block handlers or calls, one stretch can take hours.
      if (performance.now() - this.#committedAt >= BACKFILL_COMMIT_MS) {
        this.#reportProgress(events);
        events = 0;
        await this.#commitInBackground();
      }
      turnEndsAt = performance.now() + TURN_MS;
    }
    await this.#writer.drain();
    this.#reportProgress(events);
  }

  #keep(block: ChainBlock, { events, created }: MappedBlock): void {
    this.#cache.endBlock(block.number);
    this.#headers.add(this.#writer, block, events > 0);
    let position = this.#mapper.sources.createdCount - created.length;
    for (const source of created) this.#writer.addSource(++position, source);
    this.#head = { number: block.number, hash: block.hash, timestamp: block.timestamp };
  }

  #reportProgress(events: number): void {
    const progress = {
      start: this.#startBlock,
      mapped: this.#head?.number ?? 0,
      target: this.#target,
      events,
    };
    this.#context.options.observer.onProgress?.(progress);
  }

  async #checkpoint(): Promise<void> {
    const { generation, options } = this.#context;
    const sinceCommit = performance.now() - this.#committedAt;
    const reached = (this.#head?.number ?? this.#startBlock - 1) >= this.#target;
    if (reached) {
      if (this.#head !== this.#committedHead || sinceCommit >= HEARTBEAT_MS) await this.#commit();
      if (generation.caughtUp) return;
      await this.#lastCommit;
      await generation.finishBackfill();
      options.observer.onCaughtUp?.(this.#head?.number);
    } else if (sinceCommit >= BACKFILL_COMMIT_MS || this.#cache.full) {
      await this.#commitInBackground();
    }
  }

  /** Mapping goes on while this commit is written, but not past the next one. */
  async #commitInBackground(): Promise<void> {
    await this.#lastCommit;
    this.#lastCommit = this.#commit();
  }

  #commit(): Promise<void> {
    const { transaction, generation } = this.#context;
    const head = this.#head;
    if (head !== this.#committedHead) {
      this.#headers.flush(this.#writer);
      this.#cache.flush();
      transaction.write((sql) => setHead(sql, generation.schema, head));
    }
    if (this.#target > 0) generation.reportTarget(this.#target);
    this.#committedHead = head;
    this.#committedAt = performance.now();
    return transaction.commit();
  }
}
