import type { BlockRef, Chain, ChainBlock, ChainLog, Hex } from "../chain/types.ts";
import type { Logger } from "../logger.ts";
import type { Contracts } from "../model/contracts.ts";
import type { SourceKind, Subgraph } from "../model/subgraph.ts";
import { sharedPass } from "../passes.ts";
import type { AbiValue } from "./abi-decoding.ts";
import { Accounts } from "./accounts.ts";
import { ContractCalls } from "./contract-calls.ts";
import {
  type BoundEventHandler,
  type BoundHandler,
  BoundHandlers,
  decodeFor,
  passesFilters,
} from "./handlers.ts";
import { MappingFailure, Missing } from "./interruptions.ts";
import { type HandlerLimits, type MappingHost, MappingModule, type Trigger } from "./mapping-module.ts";
import { type CreatedSource, isActive, namedKinds, type Source, Sources } from "./sources.ts";
import { type PartsOptions, TriggerParts } from "./trigger-parts.ts";

/** Where mappings keep entities. It throws `Missing` for what is not at hand. */
export interface EntityStore
  extends Pick<MappingHost, "load" | "previous" | "loadInBlock" | "loadRelated" | "save" | "remove"> {
  /** After this, the handler's saves can be undone only with its block. */
  endHandler(): void;
  undoHandler(): void;
  undoBlock(): void;
}

export interface MapperOptions extends HandlerLimits {
  subgraph: Subgraph;
  contracts: Contracts;
  /** The sources that earlier blocks created, in order. */
  created: Iterable<CreatedSource>;
  entities: EntityStore;
  chain: Pick<Chain, "call" | "account"> & PartsOptions["chain"];
  logger: Logger;
}

export interface MappedBlock {
  /** The count of handlers run. */
  events: number;
  created: CreatedSource[];
}

/** Hears of a round's new sources. It gives the block's logs anew if they were read without theirs. */
export type Refetch = (created: CreatedSource[]) => Promise<ChainLog[]> | undefined;

/** One handler's turn. */
interface Job {
  source: Source;
  handler: BoundHandler;
  log?: ChainLog;
  values?: AbiValue[];
}

// A long block gives way to sockets this often. Postgres drops a writer that falls silent.
const TURN_MS = 10;
const CRITICAL = 0;
const LOG_LEVELS = ["error", "error", "warn", "info", "debug"] as const;

/** Runs the compiled subgraph on one block after another. After a failure it must be replaced. */
export class BlockMapper {
  readonly sources: Sources;
  readonly parts: TriggerParts;
  readonly #entities: EntityStore;
  readonly #calls: ContractCalls;
  readonly #handlers = new Map<SourceKind, BoundHandlers>();
  #block!: BlockRef;
  #job!: Job;
  #requested: CreatedSource[] = [];

  constructor(options: MapperOptions) {
    const { subgraph, contracts, chain } = options;
    this.#entities = options.entities;
    this.#calls = new ContractCalls(chain, subgraph.constantCalls);
    this.sources = new Sources(subgraph, contracts);
    for (const source of options.created) this.sources.add(source);
    this.parts = new TriggerParts({
      chain,
      isReadFor: (part, log) =>
        this.sources.at(log.address).some((source) =>
          this.#handlersOf(source)
            .candidates(log)
            .some((handler) => handler.reads.has(part) && passesFilters(handler, log)),
        ),
    });

    const host = this.#host(options);
    const modules: { kind: SourceKind; module: MappingModule }[] = [];
    for (const kind of [...namedKinds(subgraph, contracts), ...subgraph.templates.values()]) {
      const twin = modules.find(
        (made) => made.kind.wasm === kind.wasm && made.kind.apiVersion === kind.apiVersion,
      );
      const module = twin?.module ?? new MappingModule(kind, subgraph.model, host, options);
      modules.push({ kind, module });
      this.#handlers.set(kind, new BoundHandlers(kind, module));
    }
  }

  /**
   * In graph-node's order: the triggers of sources that existed before the block, then those of the sources
   * that they created, round after round. A block that fails leaves no entity changed.
   */
  async map(block: ChainBlock, refetch?: Refetch): Promise<MappedBlock> {
    const mapped: MappedBlock = { events: 0, created: [] };
    let turnEndsAt = performance.now() + TURN_MS;
    let { logs } = block;
    this.#block = block;
    try {
      for (let firstPosition = 0; ; ) {
        for (const job of this.#round(logs, firstPosition)) {
          for (let missing = this.#run(job); missing; missing = this.#run(job)) await missing.fetch();
          mapped.events++;
          if (performance.now() < turnEndsAt) continue;
          await sharedPass();
          turnEndsAt = performance.now() + TURN_MS;
        }
        if (this.#requested.length === 0) return mapped;
        firstPosition = this.sources.createdCount + 1;
        const created = this.#requested.splice(0).filter((source) => this.sources.add(source));
        mapped.created = mapped.created.concat(created);
        logs = (await refetch?.(created)) ?? logs;
      }
    } catch (error) {
      this.#entities.undoBlock();
      throw error;
    }
  }

  /** For the sources from a position on: handlers that run once, then events, then the other block handlers. */
  #round(logs: ChainLog[], firstPosition: number): Job[] {
    const { number } = this.#block;
    const jobs: Job[] = [];
    const timed = this.sources.timed.filter((source) => takesPart(source, firstPosition, number));
    for (const source of timed) {
      const handler = this.#handlersOf(source).once;
      if (handler && source.startBlock === number) jobs.push({ source, handler });
    }
    for (const log of logs) {
      for (const source of this.sources.at(log.address)) {
        const job = takesPart(source, firstPosition, number) && this.#jobFor(source, log);
        if (job) jobs.push(job);
      }
    }
    for (const source of timed) {
      const handler = this.#handlersOf(source).polling;
      if (handler && (number - source.startBlock) % handler.every === 0) jobs.push({ source, handler });
    }
    return jobs;
  }

  #jobFor(source: Source, log: ChainLog): Job | undefined {
    let job: Job | undefined;
    for (const handler of this.#handlersOf(source).candidates(log)) {
      const values = decodeFor(handler, log);
      if (!values) continue;
      if (job) {
        const clash = `${job.handler.name} of ${source.kind.name} takes the same log, and only one handler may`;
        throw new MappingFailure(handler.name, this.#block, log, clash);
      }
      job = { source, handler, log, values };
    }
    return job;
  }

  /** Undefined once the handler has run; otherwise what it needs first. */
  #run(job: Job): Missing | undefined {
    const { handler, log } = job;
    const requested = this.#requested.length;
    this.#job = job;
    try {
      handler.run(this.#triggerOf(job));
      this.#entities.endHandler();
      this.#calls.endHandler();
      return undefined;
    } catch (error) {
      if (!(error instanceof Missing))
        throw new MappingFailure(handler.name, this.#block, log, handler.module.explain(error));
      this.#entities.undoHandler();
      this.#requested.length = requested;
      return error;
    }
  }

  #triggerOf({ handler, log, values }: Job): Trigger {
    const { parts } = this;
    const block = this.#block;
    const { reads } = handler;
    const blockDetails = reads.has("block") ? parts.blocks.get(block.hash) : undefined;
    if (!log || !values) return { block, blockDetails };
    const { event: abi, decoder, wantsReceipt } = handler as BoundEventHandler;
    const transaction = reads.has("transaction") ? parts.transactions.get(log.transactionHash) : undefined;
    const receipt = wantsReceipt ? parts.receipts.get(log.transactionHash) : undefined;
    if (wantsReceipt && !receipt) throw parts.missing("receipt", block, log);
    return { block, blockDetails, event: { log, abi, shapes: decoder.shapes, values, transaction, receipt } };
  }

  #handlersOf({ kind }: Source): BoundHandlers {
    return this.#handlers.get(kind) as BoundHandlers;
  }

  #host({ entities, subgraph, chain, logger }: MapperOptions): MappingHost {
    const accounts = new Accounts(chain);
    return {
      load: (type, id) => entities.load(type, id),
      previous: (type, id) => entities.previous(type, id),
      loadInBlock: (type, id) => entities.loadInBlock(type, id),
      loadRelated: (type, field, parent) => entities.loadRelated(type, field, parent),
      save: (type, row) => entities.save(type, row),
      remove: (type, id) => entities.remove(type, id),
      call: (call) => this.#calls.answer(this.#job.source.kind, call, this.#block),
      balanceOf: (address) => accounts.answer("balance", address, this.#block),
      hasCode: (address) => accounts.answer("codeSize", address, this.#block) > 0n,
      source: () => {
        const { address, context } = this.#job.source;
        return { address, network: subgraph.network, context };
      },
      lack: (part) => {
        this.#job.handler.reads.add(part);
        throw this.parts.missing(part, this.#block, this.#job.log);
      },
      createSource: (template, [given], context) => {
        if (!subgraph.templates.has(template)) throw new Error(`The manifest has no template ${template}`);
        const digits = /^(?:0x)*([0-9a-f]{40})$/i.exec(given ?? "")?.[1];
        if (!digits) throw new Error(`A ${template} needs an address, and was given "${given ?? ""}"`);
        const address: Hex = `0x${digits.toLowerCase()}`;
        this.#requested.push({ template, address, startBlock: this.#block.number, context });
      },
      log: (level, message) => {
        if (level === CRITICAL) throw new Error(message);
        logger[LOG_LEVELS[level] ?? "info"](
          { source: this.#job.source.kind.name, block: this.#block.number },
          message,
        );
      },
    };
  }
}

function takesPart(source: Source, firstPosition: number, height: number): boolean {
  return source.position >= firstPosition && isActive(source, height);
}
