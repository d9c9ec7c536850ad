const HEADER_LENGTH = 8;
const MEMORY_SECTION = 5;
const GLOBAL_SECTION = 6;
const EXPORT_SECTION = 7;
const GLOBAL_EXPORT = 3;
const HAS_MAXIMUM = 1;
const PAGE_BYTES = 65_536;

export const GLOBAL_PREFIX = "global:";

/** Where a section lies: its id is at `start`, and its content runs from `body` to `end`. */
interface Section {
  start: number;
  body: number;
  end: number;
}

/**
 * The same module with each of its globals exported too. The mappings' allocator never frees, and its
 * position is a private global: with that in hand, an instance can be rewound instead of replaced.
 */
export function exportGlobals(wasm: Uint8Array): Uint8Array<ArrayBuffer> {
  const [globals] = readNumber(wasm, findSection(wasm, GLOBAL_SECTION).body);
  const section = findSection(wasm, EXPORT_SECTION);
  const [count, first] = readNumber(wasm, section.body);
  const added = Array.from({ length: globals }, (_, index) => globalExport(index));
  return withContent(wasm, section, [leb128(count + globals), wasm.subarray(first, section.end), ...added]);
}

/** The same module with a memory that cannot grow past `bytes`. */
export function limitMemory(wasm: Uint8Array, bytes: number): Uint8Array<ArrayBuffer> {
  const section = findSection(wasm, MEMORY_SECTION);
  // After the count of memories, which is one, and a byte of flags.
  const [initialPages] = readNumber(wasm, section.body + 2);
  return withContent(wasm, section, [1, HAS_MAXIMUM, initialPages, bytes / PAGE_BYTES].map(leb128));
}

function findSection(wasm: Uint8Array, id: number): Section {
  for (let start = HEADER_LENGTH; start < wasm.length; ) {
    const [length, body] = readNumber(wasm, start + 1);
    if (wasm[start] === id) return { start, body, end: body + length };
    start = body + length;
  }
  throw new Error(`The mappings' WebAssembly module lacks section ${id}`);
}

function withContent(
  wasm: Uint8Array,
  { start, end }: Section,
  parts: Uint8Array[],
): Uint8Array<ArrayBuffer> {
  const content = Buffer.concat(parts);
  return Buffer.concat([wasm.subarray(0, start + 1), leb128(content.length), content, wasm.subarray(end)]);
}

function readNumber(wasm: Uint8Array, at: number): [value: number, next: number] {
  let value = 0;
  for (let next = at, shift = 0; ; shift += 7) {
    const byte = wasm[next++] ?? 0;
    value |= (byte & 0x7f) << shift;
    if (byte < 0x80) return [value, next];
  }
}

function globalExport(index: number): Buffer {
  const name = Buffer.from(GLOBAL_PREFIX + index);
  return Buffer.concat([leb128(name.length), name, leb128(GLOBAL_EXPORT), leb128(index)]);
}

function leb128(value: number): Buffer {
  return value < 0x80
    ? Buffer.of(value)
    : Buffer.concat([Buffer.of((value & 0x7f) | 0x80), leb128(value >>> 7)]);
}
