import type { AbiEvent } from "viem";
import type { BlockDetails, Receipt, TransactionDetails } from "../chain/details.ts";
import type { BlockRef, ChainLog, Hex } from "../chain/types.ts";
import { UserError } from "../errors.ts";
import type { SourceContext } from "../model/context.ts";
import type { EntityModel, EntityType, StoredField } from "../model/entity-model.ts";
import type { Row } from "../model/row.ts";
import type { SourceKind } from "../model/subgraph.ts";
import type { AbiShape, AbiValue } from "./abi-decoding.ts";
import { EntityCodec } from "./entity-codec.ts";
import { newAbiValues, newBlock, newEvent, readAbiValues } from "./ethereum-objects.ts";
import { CLASS_NAMES, type ClassIds, Heap, type Pointer } from "./heap.ts";
import { PURE_IMPORTS } from "./pure-imports.ts";
import { exportGlobals, GLOBAL_PREFIX, limitMemory } from "./wasm-edits.ts";

export interface ContractCall {
  contract: string;
  address: Hex;
  name: string;
  args: unknown[];
}

/** What a running handler reaches outside its module. */
export interface MappingHost {
  load(type: EntityType, id: string): Row | null;
  /** What a save of this id builds on. */
  previous(type: EntityType, id: string): Row | null;
  /** Only what the block being mapped has saved. */
  loadInBlock(type: EntityType, id: string): Row | null;
  /** The entities whose `field` is or lists `parent`, in no order. */
  loadRelated(type: EntityType, field: StoredField, parent: string): Row[];
  save(type: EntityType, row: Row): void;
  remove(type: EntityType, id: string): void;
  createSource(template: string, parameters: string[], context: SourceContext | undefined): void;
  /** The data source whose handler is running. One that listens to every contract has no address. */
  source(): { address: Hex | undefined; network: string; context: SourceContext | undefined };
  /** The handler has read a field of something that its trigger came without. This throws `Missing`. */
  lack(part: "block" | "transaction"): never;
  /** Of an account at the end of the block being mapped. These throw `Missing` too. */
  balanceOf(address: Hex): bigint;
  hasCode(address: Hex): boolean;
  /** Null for a revert. */
  call(call: ContractCall): { shapes: AbiShape[]; values: AbiValue[] } | null;
  log(level: number, message: string): void;
}

/** What a handler is called with: a block, or an event in it. */
export interface Trigger {
  block: BlockRef;
  blockDetails?: BlockDetails | undefined;
  event?: {
    log: ChainLog;
    abi: AbiEvent;
    shapes: AbiShape[];
    values: AbiValue[];
    transaction?: TransactionDetails | undefined;
    /** Given exactly when the manifest asks for it. */
    receipt?: Receipt | undefined;
  };
}

export interface HandlerLimits {
  /** The most memory that one handler may use. */
  handlerBytes?: number | undefined;
}

interface Exports extends Record<string, unknown> {
  memory: WebAssembly.Memory;
  allocate(size: number): Pointer;
  id_of_type(typeId: number): number;
  _start(): void;
}

type Import = (first: number, second: number, third: number, fourth: number) => Pointer | undefined;

// Few enough that the heap stays in the processor's cache.
const EVENTS_PER_REWIND = 32;
const MIB = 2 ** 20;
// Large events are rewound sooner, so that each handler starts with nearly all of the memory.
const BYTES_PER_REWIND = 4 * MIB;
// A log costs gas by the square of its size, and the largest that a billion gas can buy, of 22 MB, fits in this.
const HANDLER_BYTES = 512 * MIB;

/** One compiled mapping file, instantiated once and rewound as its heap fills. */
export class MappingModule {
  readonly #exports: Exports;
  readonly #heap: Heap;
  readonly #codecsByName: Map<string, EntityCodec>;
  readonly #codecsByPointer = new Map<Pointer, EntityCodec>();
  readonly #pristineMemory: Uint8Array;
  readonly #pristineGlobals: [WebAssembly.Global, unknown][];
  readonly #mostBytes: number;
  #eventsSinceRewind = 0;
  #block: { source: BlockRef; pointer: Pointer } | undefined;

  constructor(
    { wasm }: Pick<SourceKind, "wasm" | "apiVersion">,
    model: EntityModel,
    host: MappingHost,
    limits: HandlerLimits,
  ) {
    const mostBytes = limits.handlerBytes ?? HANDLER_BYTES;
    this.#mostBytes = mostBytes;
    const module = new WebAssembly.Module(limitMemory(exportGlobals(wasm), mostBytes));
    const exports = new WebAssembly.Instance(module, this.#link(module, host)).exports as Exports;
    this.#exports = exports;

    const typeIdOf = (name: string): number => (exports[`TypeId.${name}`] as WebAssembly.Global).value;
    const classes = Object.fromEntries(CLASS_NAMES.map((name) => [name, exports.id_of_type(typeIdOf(name))]));
    const heap = new Heap(exports.memory, exports.allocate, classes as ClassIds);
    this.#heap = heap;
    exports._start();
    heap.refresh();
    this.#codecsByName = new Map(
      [...model.entities].map(([name, type]) => [name, new EntityCodec(heap, type, model)]),
    );
    heap.forget();

    const end = exports.allocate(0);
    this.#pristineMemory = new Uint8Array(exports.memory.buffer).slice(0, end);
    this.#pristineGlobals = Object.entries(exports)
      .flatMap(([name, global]) => (name.startsWith(GLOBAL_PREFIX) ? [global as WebAssembly.Global] : []))
      .filter(isMutable)
      .map((global) => [global, global.value]);
  }

  handler(name: string): (trigger: Trigger) => void {
    const handler = this.#exports[name];
    if (typeof handler !== "function") throw new UserError(`The mappings export no handler named ${name}`);
    return ({ block, event }) =>
      event && handler(this.#newEvent(block, event.log, event.shapes, event.values));
  }

  /** The argument for a handler. It is valid until the next one is made. */
  #newEvent(block: BlockRef, log: ChainLog, shapes: AbiShape[], values: AbiValue[]): Pointer {
    if (this.#eventsSinceRewind++ === EVENTS_PER_REWIND || this.#exports.allocate(0) > BYTES_PER_REWIND)
      this.#rewind();
    this.#heap.refresh();
    if (this.#block?.source !== block) this.#block = { source: block, pointer: newBlock(this.#heap, block) };
    return newEvent(this.#heap, this.#block.pointer, log, shapes, values);
  }

  /** The allocator traps when memory cannot grow. A mapping's other failures abort with a message. */
  explain(error: unknown): unknown {
    if (!(error instanceof WebAssembly.RuntimeError && error.message === "unreachable")) return error;
    return new Error(`it outgrew the ${this.#mostBytes / MIB} MiB of memory that a handler may use`);
  }

  #rewind(): void {
    const end = this.#exports.allocate(0);
    const memory = new Uint8Array(this.#exports.memory.buffer);
    memory.set(this.#pristineMemory);
    memory.fill(0, this.#pristineMemory.length, end);
    for (const [global, value] of this.#pristineGlobals) global.value = value;
    this.#heap.forget();
    this.#block = undefined;
    this.#eventsSinceRewind = 1;
  }

  #link(module: WebAssembly.Module, host: MappingHost): WebAssembly.Imports {
    const stateful = this.#statefulImports(host);
    const imports: Record<string, Record<string, Import>> = {};
    for (const { module: namespace, name } of WebAssembly.Module.imports(module)) {
      const pure = PURE_IMPORTS[name];
      const supplied: Import | undefined = pure
        ? (a, b, c, d) => pure(this.#freshHeap(), a, b, c, d)
        : stateful[name];
      if (!supplied)
        throw new UserError(`The mappings import ${name}, a host function that Tollgraph does not have`);
      imports[namespace] = { ...imports[namespace], [name]: supplied };
    }
    return imports;
  }

  #statefulImports(host: MappingHost): Record<string, Import> {
    return {
      "store.get": (type, id) => {
        const heap = this.#freshHeap();
        const codec = this.#codec(type);
        const row = host.load(codec.type, heap.readString(id));
        return row ? codec.write(row) : 0;
      },
      "store.set": (type, idPointer, entity) => {
        const id = this.#freshHeap().readString(idPointer);
        const codec = this.#codec(type);
        host.save(
          codec.type,
          codec.read(entity, id, host.previous(codec.type, id), this.#pristineMemory.length),
        );
      },
      "dataSource.create": (template, parameters) => {
        const heap = this.#freshHeap();
        const texts = heap.readArray(parameters).map((parameter) => heap.readString(parameter));
        host.createSource(heap.readString(template), texts, undefined);
      },
      "dataSource.address": () => this.#freshHeap().newBytes(host.source().address ?? "0x"),
      "ethereum.call": (call) => {
        const heap = this.#freshHeap();
        const result = host.call({
          contract: heap.readString(heap.word(call, 0)),
          address: heap.readBytes(heap.word(call, 1)),
          name: heap.readString(heap.word(call, 2)),
          args: readAbiValues(heap, heap.word(call, 4)),
        });
        return result ? newAbiValues(heap, result.shapes, result.values) : 0;
      },
      "log.log": (level, message) => {
        host.log(level, this.#freshHeap().readString(message));
      },
    };
  }

  #freshHeap(): Heap {
    this.#heap.refresh();
    return this.#heap;
  }

  #codec(namePointer: Pointer): EntityCodec {
    const known = this.#codecsByPointer.get(namePointer);
    if (known) return known;
    const name = this.#heap.readString(namePointer);
    const codec = this.#codecsByName.get(name);
    if (!codec) throw new Error(`schema.graphql has no entity ${name}`);
    if (namePointer < this.#pristineMemory.length) this.#codecsByPointer.set(namePointer, codec);
    return codec;
  }
}

function isMutable(global: WebAssembly.Global): boolean {
  const { value } = global;
  try {
    global.value = value;
    return true;
  } catch {
    return false;
  }
}
