import { UserError } from "../../errors.ts";
import type { Reader } from "./binary.ts";

const PREFIX = 0xfc;

/** A prefixed instruction's second byte is in the low half. */
export const Op = {
  unreachable: 0x00,
  block: 0x02,
  loop: 0x03,
  if: 0x04,
  end: 0x0b,
  branchTable: 0x0e,
  call: 0x10,
  callIndirect: 0x11,
  typedSelect: 0x1c,
  localGet: 0x20,
  localTee: 0x22,
  globalGet: 0x23,
  globalSet: 0x24,
  i32Load: 0x28,
  memoryGrow: 0x40,
  i32Const: 0x41,
  i64Const: 0x42,
  f32Const: 0x43,
  f64Const: 0x44,
  i32Eq: 0x46,
  i64LessThan: 0x53,
  i32Sub: 0x6b,
  i64Sub: 0x7d,
  i64ShiftRight: 0x88,
  i64Extend: 0xad,
  memoryCopy: 0xfc0a,
  memoryFill: 0xfc0b,
} as const;

export const Type = { none: 0x40, i32: 0x7f, i64: 0x7e, function: 0x60 } as const;

/** Runs of instructions, first and last, with how many LEB128 numbers follow each. */
const RUNS: [first: number, last: number, numbers: number][] = [
  [0x00, 0x01, 0],
  [0x02, 0x04, 1],
  [0x05, 0x05, 0],
  [0x0b, 0x0b, 0],
  [0x0c, 0x0d, 1],
  [0x0f, 0x0f, 0],
  [0x10, 0x10, 1],
  [0x11, 0x11, 2],
  [0x1a, 0x1b, 0],
  [0x20, 0x24, 1],
  [0x28, 0x3e, 2],
  [0x3f, 0x42, 1],
  [0x45, 0xc4, 0],
  [0xfc00, 0xfc07, 0],
  [0xfc0a, 0xfc0a, 2],
  [0xfc0b, 0xfc0b, 1],
];
const NUMBERS = new Map(
  RUNS.flatMap(([first, last, numbers]) =>
    Array.from({ length: last - first + 1 }, (_, index) => [first + index, numbers] as const),
  ),
);

/** Steps over one instruction. `operand` is its last number: a callee, say, or a load's offset. */
export function readInstruction(reader: Reader): { op: number; operand: number } {
  const first = reader.byte();
  const op = first === PREFIX ? (first << 8) + reader.number() : first;
  let numbers = NUMBERS.get(op);
  if (op === Op.branchTable) numbers = reader.number() + 1;
  else if (op === Op.typedSelect) numbers = reader.number();
  else if (op === Op.f32Const || op === Op.f64Const) {
    reader.at += op === Op.f32Const ? 4 : 8;
    numbers = 0;
  }
  if (numbers === undefined) {
    throw new UserError(
      `The mappings use the WebAssembly instruction 0x${op.toString(16)}, which Tollgraph does not support.`,
    );
  }
  let operand = 0;
  for (; numbers > 0; numbers--) operand = reader.number();
  return { op, operand };
}
