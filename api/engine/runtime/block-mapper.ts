import { setImmediate as nextTurn } from "node:timers/promises";
import type { AbiEvent } from "viem";
import type { Chain, ChainBlock, ChainLog, Hex } from "../chain/types.ts";
import type { Logger } from "../logger.ts";
import type { SourceKind, Subgraph } from "../model/subgraph.ts";
import { type Decoder, logDecoder } from "./abi-decoding.ts";
import { ContractCalls } from "./contract-calls.ts";
import { MappingFailure, Missing } from "./interruptions.ts";
import { type HandlerLimits, type MappingHost, MappingModule, type Trigger } from "./mapping-module.ts";
import { type Contracts, type CreatedSource, kindsInUse, type Source, Sources } from "./sources.ts";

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
  chain: Pick<Chain, "call">;
  logger: Logger;
}

export interface MappedBlock {
  /** The count of handlers run. */
  events: number;
  created: CreatedSource[];
}

interface BoundHandler {
  name: string;
  module: MappingModule;
  decoder: Decoder<ChainLog>;
  abi: AbiEvent;
  run(trigger: Trigger): void;
}

// A long block gives way to sockets this often. Postgres drops a writer that falls silent.
const TURN_MS = 10;
const CRITICAL = 0;
const LOG_LEVELS = ["error", "error", "warn", "info", "debug"] as const;

/** Runs the compiled subgraph on one block after another. After a failure it must be replaced. */
export class BlockMapper {
  readonly #entities: EntityStore;
  readonly #calls: ContractCalls;
  readonly #sources: Sources;
  readonly #handlers = new Map<SourceKind, Map<Hex, BoundHandler>>();
  #block!: ChainBlock;
  #source!: Source;
  #requested: CreatedSource[] = [];

  constructor(options: MapperOptions) {
    const { subgraph, contracts } = options;
    this.#entities = options.entities;
    this.#calls = new ContractCalls(options.chain, subgraph.constantCalls);
    this.#sources = new Sources(subgraph, contracts);
    for (const source of options.created) this.#sources.add(source);

    const host = this.#host(options);
    const modules = new Map<Uint8Array, MappingModule>();
    for (const kind of Object.values(kindsInUse(subgraph, contracts)).flat()) {
      const module = modules.get(kind.wasm) ?? new MappingModule(kind, subgraph.model, host, options);
      modules.set(kind.wasm, module);
      const handlers = new Map<Hex, BoundHandler>();
      for (const [topic, { name, event }] of kind.handlers) {
        handlers.set(topic, {
          name,
          module,
          abi: event,
          decoder: logDecoder(event),
          run: module.handler(name),
        });
      }
      this.#handlers.set(kind, handlers);
    }
  }

  /**
   * In graph-node's order: the events of sources that existed before the block, then those of the sources
   * that they created, round after round. A block that fails leaves no entity changed.
   */
  async map(block: ChainBlock): Promise<MappedBlock> {
    const mapped: MappedBlock = { events: 0, created: [] };
    let turnEndsAt = performance.now() + TURN_MS;
    this.#block = block;
    try {
      let firstPosition = 0;
      while (firstPosition <= this.#sources.createdCount) {
        for (const log of block.logs) {
          for (const source of this.#sources.at(log.address)) {
            if (source.position < firstPosition || source.startBlock > block.number) continue;
            let outcome = this.#handle(source, log);
            while (outcome instanceof Missing) {
              await outcome.fetch();
              outcome = this.#handle(source, log);
            }
            if (outcome) mapped.events++;
            if (performance.now() < turnEndsAt) continue;
            await nextTurn();
            turnEndsAt = performance.now() + TURN_MS;
          }
        }
        firstPosition = this.#sources.createdCount + 1;
        for (const source of this.#requested.splice(0))
          if (this.#sources.add(source)) mapped.created.push(source);
      }
    } catch (error) {
      this.#entities.undoBlock();
      throw error;
    }
    return mapped;
  }

  /** Whether a handler ran, or what it needs before it can. */
  #handle(source: Source, log: ChainLog): boolean | Missing {
    const handler = this.#handlers.get(source.kind)?.get(log.topics[0] as Hex);
    const values = handler?.decoder.decode(log);
    if (!handler || !values) return false;

    this.#source = source;
    const requested = this.#requested.length;
    try {
      handler.run({
        block: this.#block,
        event: { log, abi: handler.abi, shapes: handler.decoder.shapes, values },
      });
      this.#entities.endHandler();
      this.#calls.endHandler();
      return true;
    } catch (error) {
      if (!(error instanceof Missing))
        throw new MappingFailure(handler.name, this.#block, log, handler.module.explain(error));
      this.#entities.undoHandler();
      this.#requested.length = requested;
      return error;
    }
  }

  #host({ entities, subgraph, logger }: MapperOptions): MappingHost {
    return {
      load: (type, id) => entities.load(type, id),
      previous: (type, id) => entities.previous(type, id),
      loadInBlock: (type, id) => entities.loadInBlock(type, id),
      loadRelated: (type, field, parent) => entities.loadRelated(type, field, parent),
      save: (type, row) => entities.save(type, row),
      remove: (type, id) => entities.remove(type, id),
      call: (call) => this.#calls.answer(this.#source.kind, call, this.#block),
      source: () => ({ address: this.#source.address, network: "local", context: undefined }),
      lack: notFetched,
      balanceOf: notFetched,
      hasCode: notFetched,
      createSource: (template, [address = ""]) => {
        const kind = subgraph.templates.get(template);
        if (!kind || !this.#handlers.has(kind))
          throw new Error(`${template} is not a template of this protocol`);
        this.#requested.push({
          template,
          address: address.toLowerCase() as Hex,
          startBlock: this.#block.number,
        });
      },
      log: (level, message) => {
        if (level === CRITICAL) throw new Error(message);
        logger[LOG_LEVELS[level] ?? "info"](
          { source: this.#source.kind.name, block: this.#block.number },
          message,
        );
      },
    };
  }
}

function notFetched(): never {
  throw new Error("Only logs and headers are fetched");
}
