import { UserError } from "../../errors.ts";
import {
  appended,
  type Code,
  join,
  Reader,
  readSections,
  SectionId,
  signed,
  sized,
  unsigned,
  withSections,
} from "./binary.ts";
import { withChecks } from "./function-checks.ts";
import { Op, readInstruction, Type } from "./instructions.ts";

const PAGE_BYTES = 65_536;
const HAS_MAXIMUM = 1;
const MUTABLE = 1;
const ExportKind = { function: 0, global: 3 };

/** The module's own mutable globals are exported under this, since one of them is its allocator's position. */
export const GLOBAL_PREFIX = "tollgraph:global:";

/** What an instrumented module exports besides its own. */
export interface AddedExports {
  /** How many are left. */
  "tollgraph:steps": WebAssembly.Global;
  /** Whether the last attempt to grow memory failed. */
  "tollgraph:memoryRefused": WebAssembly.Global;
  /** The object from which an unfetched field was loaded, or 0. */
  "tollgraph:lacking": WebAssembly.Global;
  /** The only two objects in which `UNFETCHED` is a marker and not just a number. */
  "tollgraph:block": WebAssembly.Global;
  "tollgraph:transaction": WebAssembly.Global;
  /** Remembers the module's globals. */
  "tollgraph:keep"(): void;
  /** Gives them their remembered values, and begins a new count of steps. */
  "tollgraph:restore"(): void;
}

export interface Instrumentation {
  mostBytes: number;
  mostSteps: number;
  lazyOffsets: ReadonlySet<number>;
}

const ADDED_GLOBALS = ["steps", "memoryRefused", "lacking", "block", "transaction"];

/** The same module, bounded and able to be rewound. Everything is added at the ends, so no index changes. */
export function instrument(wasm: Uint8Array, options: Instrumentation): Uint8Array<ArrayBuffer> {
  const sections = readSections(wasm);
  const sectionOf = (id: number): { content: Uint8Array } => {
    const section = sections.find((candidate) => candidate.id === id);
    if (!section) throw new UserError(`The mappings' WebAssembly module lacks section ${id}.`);
    return section;
  };
  const read = <Item>(id: number, item: (reader: Reader, index: number) => Item): Item[] => {
    const reader = new Reader(sectionOf(id).content);
    return reader.list((index) => item(reader, index));
  };
  const replace = (id: number, content: Code): void => {
    sectionOf(id).content = join(content);
  };
  const append = (id: number, items: Code[]): void => replace(id, appended(sectionOf(id).content, items));

  const parameterCounts = read(SectionId.type, readParameterCount);
  const functionTypes = read(SectionId.function, (reader) => reader.number());
  const globals = read(SectionId.global, readGlobal);
  const mutable = globals.filter(({ isMutable }) => isMutable);
  // Only functions are imported: `checkMappings` has seen to that.
  const firstFunction = new Reader(sectionOf(SectionId.import).content).number() + functionTypes.length;
  const added = (name: string): number => globals.length + ADDED_GLOBALS.indexOf(name);
  const get = (index: number): Code => [Op.globalGet, unsigned(index)];
  const set = (index: number): Code => [Op.globalSet, unsigned(index)];
  const copyOf = (position: number): number => globals.length + ADDED_GLOBALS.length + position;

  const hooks = {
    steps: added("steps"),
    memoryRefused: added("memoryRefused"),
    loadedMarker: firstFunction,
    lazyOffsets: options.lazyOffsets,
  };
  const bodies = read(SectionId.code, (reader, index) =>
    withChecks(reader.sized(), parameterCounts[functionTypes[index] as number] as number, hooks),
  );
  const loadedMarker = ["block", "transaction"].map((name) => [
    [Op.localGet, 0, get(added(name)), Op.i32Eq],
    [Op.if, Type.none, Op.localGet, 0, set(added("lacking")), Op.unreachable, Op.end],
  ]);
  const keep = mutable.map(({ index }, position) => [get(index), set(copyOf(position))]);
  const restore = [
    mutable.map(({ index }, position) => [get(copyOf(position)), set(index)]),
    [Op.i64Const, signed(options.mostSteps), set(added("steps"))],
    ["memoryRefused", "lacking"].map((name) => [Op.i32Const, 0, set(added(name))]),
  ];
  const newBodies = [loadedMarker, keep, restore].map((code) => sized([0, code, Op.end]));
  replace(SectionId.code, [unsigned(bodies.length + newBodies.length), bodies, newBodies]);

  const [takesAddress, takesNothing] = [parameterCounts.length, parameterCounts.length + 1];
  append(SectionId.type, [
    [Type.function, 1, Type.i32, 0],
    [Type.function, 0, 0],
  ]);
  append(SectionId.function, [takesAddress, takesNothing, takesNothing].map(unsigned));
  append(SectionId.global, [
    [Type.i64, MUTABLE, Op.i64Const, signed(options.mostSteps), Op.end],
    ...ADDED_GLOBALS.slice(1).map(() => [Type.i32, MUTABLE, Op.i32Const, 0, Op.end]),
    ...mutable.map(({ declaration }) => declaration),
  ]);
  append(SectionId.export, [
    exported("tollgraph:keep", ExportKind.function, firstFunction + 1),
    exported("tollgraph:restore", ExportKind.function, firstFunction + 2),
    ...ADDED_GLOBALS.map((name) => exported(`tollgraph:${name}`, ExportKind.global, added(name))),
    ...mutable.map(({ index }) => exported(GLOBAL_PREFIX + index, ExportKind.global, index)),
  ]);

  const [initialPages = 0] = read(SectionId.memory, (reader) => {
    reader.byte();
    return reader.number();
  });
  const mostPages = Math.max(initialPages, Math.floor(options.mostBytes / PAGE_BYTES));
  replace(SectionId.memory, [1, HAS_MAXIMUM, initialPages, mostPages].map(unsigned));
  return withSections(wasm, sections);
}

function readParameterCount(reader: Reader): number {
  reader.byte();
  const parameters = reader.sized();
  reader.sized();
  return parameters.length;
}

function readGlobal(reader: Reader, index: number): { index: number; isMutable: boolean; declaration: Code } {
  const start = reader.at;
  reader.byte();
  const isMutable = reader.byte() === MUTABLE;
  while (readInstruction(reader).op !== Op.end);
  return { index, isMutable, declaration: reader.bytes.subarray(start, reader.at) };
}

function exported(name: string, kind: number, index: number): Code {
  return [sized(Buffer.from(name)), kind, unsigned(index)];
}
