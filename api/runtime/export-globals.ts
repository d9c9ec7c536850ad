const HEADER_LENGTH = 8;
const GLOBAL_SECTION = 6;
const EXPORT_SECTION = 7;
const GLOBAL_EXPORT = 3;

export const GLOBAL_PREFIX = "global:";

/**
 * The same module with each of its globals exported too. The mappings' allocator never frees, and its
 * position is a private global: with that in hand, an instance can be rewound instead of replaced.
 */
export function exportGlobals(wasm: Uint8Array): Uint8Array<ArrayBuffer> {
  let position = HEADER_LENGTH;
  const readNumber = (): number => {
    let value = 0;
    for (let shift = 0; ; shift += 7) {
      const byte = wasm[position++] ?? 0;
      value |= (byte & 0x7f) << shift;
      if (byte < 0x80) return value;
    }
  };

  let globals = 0;
  while (position < wasm.length) {
    const start = position;
    const section = readNumber();
    const end = readNumber() + position;
    if (section === GLOBAL_SECTION) globals = readNumber();
    if (section === EXPORT_SECTION) {
      const count = readNumber();
      const added = Array.from({ length: globals }, (_, index) => globalExport(index));
      const body = Buffer.concat([leb128(count + globals), wasm.subarray(position, end), ...added]);
      return Buffer.concat([
        wasm.subarray(0, start),
        leb128(section),
        leb128(body.length),
        body,
        wasm.subarray(end),
      ]);
    }
    position = end;
  }
  throw new Error("The mappings' WebAssembly module exports nothing");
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
