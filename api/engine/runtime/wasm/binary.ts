const HEADER_LENGTH = 8;

export const SectionId = {
  type: 1,
  import: 2,
  function: 3,
  memory: 5,
  global: 6,
  export: 7,
  code: 10,
} as const;

/** Bytes of a module, in pieces. */
export type Code = number | Uint8Array | readonly Code[];

export interface Section {
  id: number;
  content: Uint8Array;
}

export class Reader {
  readonly bytes: Uint8Array;
  at = 0;

  constructor(bytes: Uint8Array) {
    this.bytes = bytes;
  }

  get done(): boolean {
    return this.at >= this.bytes.length;
  }

  byte(): number {
    if (this.done) throw new Error("The mappings' WebAssembly module ends too soon");
    return this.bytes[this.at++] as number;
  }

  /** Unsigned LEB128. It also steps over a signed one. */
  number(): number {
    for (let value = 0, scale = 1; ; scale *= 0x80) {
      const byte = this.byte();
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
  }

  /** Bytes that follow their count. */
  sized(): Uint8Array {
    const length = this.number();
    this.at += length;
    return this.bytes.subarray(this.at - length, this.at);
  }

  list<Item>(read: (index: number) => Item): Item[] {
    return Array.from({ length: this.number() }, (_, index) => read(index));
  }
}

export function readSections(wasm: Uint8Array): Section[] {
  const reader = new Reader(wasm.subarray(HEADER_LENGTH));
  const sections: Section[] = [];
  while (!reader.done) sections.push({ id: reader.byte(), content: reader.sized() });
  return sections;
}

export function withSections(wasm: Uint8Array, sections: Section[]): Uint8Array<ArrayBuffer> {
  return join([wasm.subarray(0, HEADER_LENGTH), sections.map(({ id, content }) => [id, sized(content)])]);
}

export function join(code: Code): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(lengthOf(code));
  let at = 0;
  const write = (piece: Code): void => {
    if (typeof piece === "number") bytes[at++] = piece;
    else if (piece instanceof Uint8Array) {
      bytes.set(piece, at);
      at += piece.length;
    } else for (const inner of piece) write(inner);
  };
  write(code);
  return bytes;
}

function lengthOf(code: Code): number {
  if (typeof code === "number") return 1;
  if (code instanceof Uint8Array) return code.length;
  return code.reduce((sum: number, piece) => sum + lengthOf(piece), 0);
}

export function sized(code: Code): Code {
  return [unsigned(lengthOf(code)), code];
}

/** The same list with more items at its end. */
export function appended(list: Uint8Array, items: Code[]): Code {
  const reader = new Reader(list);
  return [unsigned(reader.number() + items.length), list.subarray(reader.at), items];
}

export function unsigned(value: number): Code {
  return value < 0x80 ? value : [(value & 0x7f) | 0x80, unsigned(value >>> 7)];
}

export function signed(value: number): Code {
  const low = value & 0x7f;
  return value >= -0x40 && value < 0x40 ? low : [low | 0x80, signed(Math.floor(value / 0x80))];
}
