import type { Heap } from "../heap.ts";
import { type AddedExports, GLOBAL_PREFIX } from "./instrument.ts";

export interface Exports extends AddedExports, Record<string, unknown> {
  memory: WebAssembly.Memory;
  allocate(size: number): number;
  id_of_type(typeId: number): number;
  _start(): void;
}

// AssemblyScript leaves the first kilobyte empty, so that a null pointer's fields are nobody's.
const NULL_BYTES = 1024;

/** An instance's memory and globals at one moment, to which it can be rewound. */
export class Snapshot {
  readonly #exports: Exports;
  readonly #heap: Heap;
  #image: Uint8Array;
  /** The allocator's position. It never frees, so all memory beyond that is untouched. */
  #top: WebAssembly.Global | undefined;

  /** Of an instance that has not started. */
  constructor(exports: Exports, heap: Heap) {
    this.#exports = exports;
    this.#heap = heap;
    const { bytes } = heap;
    const end = Math.max(NULL_BYTES, bytes.findLastIndex((byte) => byte !== 0) + 1);
    this.#image = new Uint8Array(bytes.subarray(0, end));
    exports["tollgraph:keep"]();
  }

  /** Call after each start. */
  findAllocator(): void {
    if (this.#top) return;
    const globals = Object.entries(this.#exports).flatMap(([name, global]) =>
      name.startsWith(GLOBAL_PREFIX) ? [global as WebAssembly.Global] : [],
    );
    const before = globals.map(({ value }) => value);
    this.#exports.allocate(0);
    this.#top = globals.find(({ value }, index) => !Object.is(value, before[index]));
  }

  /** Makes the present the moment to return to. */
  retake(): void {
    this.#heap.refresh();
    this.#image = new Uint8Array(this.#heap.bytes.subarray(0, this.#top?.value));
    this.#exports["tollgraph:keep"]();
  }

  rewind(): void {
    const heap = this.#heap;
    heap.refresh();
    heap.forget();
    heap.bytes.set(this.#image);
    // Buffer's own `fill` is several times slower to call.
    Uint8Array.prototype.fill.call(heap.bytes, 0, this.#image.length, this.#top?.value);
    this.#exports["tollgraph:restore"]();
  }
}
