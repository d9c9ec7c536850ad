import type { AbiEvent } from "viem";
import type { BlockDetails, Receipt, TransactionDetails } from "../chain/details.ts";
import type { BlockRef, ChainLog, Hex } from "../chain/types.ts";
import type { SourceContext } from "../model/context.ts";
import type { EntityModel, EntityType, StoredField } from "../model/entity-model.ts";
import type { Row } from "../model/row.ts";
import type { SourceKind } from "../model/subgraph.ts";
import type { AbiShape, AbiValue } from "./abi-decoding.ts";
import type { AbiToken } from "./abi-encoding.ts";
import { classIds } from "./classes.ts";
import { Heap, type Pointer } from "./heap.ts";
import { AutoIds } from "./host/auto-ids.ts";
import { HOST_FUNCTIONS } from "./host/functions.ts";
import { Entities } from "./host/store.ts";
import type { Context } from "./host/types.ts";
import { checkInterface, noHandler } from "./module-check.ts";
import { LAZY_OFFSETS, newBlock, newEvent, newTransaction } from "./trigger-objects.ts";
import { instrument } from "./wasm/instrument.ts";
import { type Exports, Snapshot } from "./wasm/snapshot.ts";
import { Cost, HANDLER_STEPS, TooMuchWork, Work } from "./work.ts";

export interface ContractCall {
  contract: string;
  address: Hex;
  name: string;
  /** With its outputs, as in `balanceOf(address):(uint256)`. */
  signature: string;
  args: AbiToken[];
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
  /** The most work that it may do, and the most that the host may do for it. */
  handlerSteps?: number | undefined;
}

const MIB = 2 ** 20;
// A log costs gas by the square of its size, and the largest that a billion gas can buy, of 22 MB, fits in this.
const HANDLER_BYTES = 512 * MIB;

/** The modules of one subgraph share a host, and so one sequence of ids. */
const AUTO_IDS = new WeakMap<MappingHost, AutoIds>();

/** Every network, and every pipeline after a reorg, runs the same bytes. */
const COMPILED = new WeakMap<Uint8Array, { limits: string; module: WebAssembly.Module }>();

function compile(wasm: Uint8Array, mostBytes: number, mostSteps: number): WebAssembly.Module {
  const limits = `${mostBytes} ${mostSteps}`;
  const known = COMPILED.get(wasm);
  if (known?.limits === limits) return known.module;
  checkInterface(wasm, []);
  const module = new WebAssembly.Module(
    instrument(wasm, { mostBytes, mostSteps, lazyOffsets: LAZY_OFFSETS }),
  );
  COMPILED.set(wasm, { limits, module });
  return module;
}

/** One compiled mapping file, instantiated once and rewound before each handler. See docs/runtime.md. */
export class MappingModule {
  readonly #exports: Exports;
  readonly #context: Context;
  readonly #snapshot: Snapshot;
  readonly #mostBytes: number;
  readonly #mostSteps: number;
  /** Whether the snapshot is from after the module's top-level code. */
  #isStarted = false;
  #startVaries = false;
  readonly #parts = { block: 0, transaction: 0 };

  constructor(
    { wasm, apiVersion }: Pick<SourceKind, "wasm" | "apiVersion">,
    model: EntityModel,
    host: MappingHost,
    { handlerBytes: mostBytes = HANDLER_BYTES, handlerSteps: mostSteps = HANDLER_STEPS }: HandlerLimits,
  ) {
    const module = compile(wasm, mostBytes, mostSteps);
    const exports = new WebAssembly.Instance(module, this.#link(module)).exports as Exports;
    const heap = new Heap(
      exports.memory,
      exports.allocate,
      classIds(exports.id_of_type),
      new Work(mostSteps),
    );
    const autoIds = AUTO_IDS.get(host) ?? new AutoIds();
    AUTO_IDS.set(host, autoIds);
    this.#exports = exports;
    this.#context = { heap, host, apiVersion, entities: new Entities(heap, model, apiVersion, autoIds) };
    this.#snapshot = new Snapshot(exports, heap);
    this.#mostBytes = mostBytes;
    this.#mostSteps = mostSteps;
  }

  handler(name: string): (trigger: Trigger) => void {
    const handler = this.#exports[name];
    if (typeof handler !== "function") throw noHandler(name);
    const { heap, host, entities } = this.#context;
    return (trigger) => {
      entities.autoIds.beginHandler(trigger.block);
      heap.work.restart();
      this.#snapshot.rewind();
      if (!this.#isStarted) this.#start();
      try {
        handler(this.#newArgument(trigger));
      } catch (error) {
        const lacking = this.#exports["tollgraph:lacking"].value;
        if (lacking) host.lack(lacking === this.#parts.block ? "block" : "transaction");
        throw error;
      }
      entities.autoIds.endHandler();
    };
  }

  /** Says why a handler was stopped. Call it before the next one runs. */
  explain(error: unknown): unknown {
    const isTrap = error instanceof WebAssembly.RuntimeError;
    if (error instanceof TooMuchWork || (isTrap && this.#exports["tollgraph:steps"].value < 0n)) {
      const steps = this.#mostSteps.toLocaleString("en");
      return new Error(
        `it took more than the ${steps} steps that a handler may take, and may loop without end`,
      );
    }
    if (error instanceof RangeError && error.message.includes("call stack"))
      return new Error("it ran out of stack, and may recurse without end");
    if (!isTrap) return error;
    if (this.#exports["tollgraph:memoryRefused"].value)
      return new Error(`it outgrew the ${this.#mostBytes / MIB} MiB of memory that a handler may use`);
    return new Error(`its WebAssembly trapped: ${error.message}`, { cause: error });
  }

  /** graph-node runs top-level code before each handler. Once is enough, unless it asked for something that varies. */
  #start(): void {
    this.#startVaries = false;
    this.#exports._start();
    this.#snapshot.findAllocator();
    this.#context.heap.refresh();
    if (this.#startVaries) return;
    this.#snapshot.retake();
    this.#isStarted = true;
    this.#context.heap.work.restart();
    this.#snapshot.rewind();
  }

  #newArgument(trigger: Trigger): Pointer {
    const { heap, apiVersion } = this.#context;
    const { block, event } = trigger;
    this.#watch("block", newBlock(heap, trigger, apiVersion));
    // A block handler puts other objects where the last event's transaction was.
    this.#watch("transaction", event ? newTransaction(heap, event, apiVersion) : 0);
    return event ? newEvent(heap, { block, event }, this.#parts, apiVersion) : this.#parts.block;
  }

  /** Setting a global is slow, and the address is nearly always the last handler's. */
  #watch(part: "block" | "transaction", object: Pointer): void {
    if (this.#parts[part] === object) return;
    this.#parts[part] = object;
    this.#exports[`tollgraph:${part}`].value = object;
  }

  #link(module: WebAssembly.Module): WebAssembly.Imports {
    const imports: Record<string, WebAssembly.ModuleImports> = Object.create(null);
    for (const { module: namespace, name } of WebAssembly.Module.imports(module)) {
      const supplied = HOST_FUNCTIONS.get(name);
      if (!supplied) continue;
      const { run, varies } = supplied;
      const linked = (first: number, second: number, third: number): ReturnType<typeof run> => {
        const context = this.#context;
        if (varies) this.#startVaries = true;
        context.heap.refresh();
        context.heap.work.spend(Cost.hostCall);
        return run(context, first, second, third);
      };
      imports[namespace] = { ...imports[namespace], [name]: linked };
    }
    return imports;
  }
}
