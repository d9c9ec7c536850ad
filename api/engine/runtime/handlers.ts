import type { ChainLog, Hex } from "../chain/types.ts";
import type { EventHandler } from "../model/handlers.ts";
import type { SourceKind } from "../model/subgraph.ts";
import { type AbiValue, type Decoder, logDecoder } from "./abi-decoding.ts";
import type { MappingModule, Trigger } from "./mapping-module.ts";

/** What a trigger can come with, beyond its log and its block's number, hash and time. */
export type Part = "block" | "transaction" | "receipt";

export interface BoundHandler {
  name: string;
  module: MappingModule;
  run(trigger: Trigger): void;
  /** The parts that it has been seen to read, which are from then on fetched ahead for it. */
  reads: Set<Part>;
}

export interface BoundEventHandler extends BoundHandler, EventHandler {
  decoder: Decoder<ChainLog>;
}

const NONE: readonly BoundEventHandler[] = [];

/** One kind of source's handlers, joined to the module that exports them. */
export class BoundHandlers {
  readonly once: BoundHandler | undefined;
  readonly polling: (BoundHandler & { every: number }) | undefined;
  readonly #byTopic = new Map<Hex, BoundEventHandler[]>();

  constructor({ handlers, blockHandlers: { once, polling } }: SourceKind, module: MappingModule) {
    const bind = (name: string): BoundHandler => ({
      name,
      module,
      run: module.handler(name),
      reads: new Set(),
    });
    this.once = once === undefined ? undefined : bind(once);
    this.polling = polling && { ...bind(polling.name), every: polling.every };
    for (const [topic, sharing] of handlers) {
      const bound = sharing.map((handler) => ({
        ...handler,
        ...bind(handler.name),
        decoder: logDecoder(handler.event),
      }));
      for (const { reads, wantsReceipt } of bound) if (wantsReceipt) reads.add("receipt");
      this.#byTopic.set(topic, bound);
    }
  }

  /** Those whose event has the log's first topic. */
  candidates(log: ChainLog): readonly BoundEventHandler[] {
    return this.#byTopic.get(log.topics[0] as Hex) ?? NONE;
  }
}

export function passesFilters({ topicFilters }: EventHandler, { topics }: ChainLog): boolean {
  return topicFilters.every((allowed, index) => !allowed || allowed.has(topics[index + 1] as Hex));
}

/** The event's parameters; undefined if the log is not for this handler. */
export function decodeFor(handler: BoundEventHandler, log: ChainLog): AbiValue[] | undefined {
  if (!passesFilters(handler, log)) return undefined;
  // An anonymous event's first topic is already a parameter.
  return handler.decoder.decode(handler.event.anonymous ? { ...log, topics: ["0x", ...log.topics] } : log);
}
