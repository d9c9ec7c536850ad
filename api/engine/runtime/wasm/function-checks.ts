import { type Code, Reader, signed, sized, unsigned } from "./binary.ts";
import { Op, readInstruction, Type } from "./instructions.ts";

/** Stands in a field that was not fetched. As an address it is beyond any memory. */
export const UNFETCHED = -0x0badf00d;

/** What the added code refers to: two globals and a function, by index, and the offsets of fields. */
export interface Hooks {
  steps: number;
  memoryRefused: number;
  loadedMarker: number;
  lazyOffsets: ReadonlySet<number>;
}

// What counting costs, so that an empty loop takes no longer to stop than a busy one.
const STEPS_PER_COUNT = 8;

/** A function or a loop. Each time it is entered, it pays for its instructions outside inner loops. */
interface Stretch {
  piece: number;
  steps: number;
}

/** A function's body, made to count its work, and to report a marker that it loads and memory that it is refused. */
export function withChecks(body: Uint8Array, parameters: number, hooks: Hooks): Code {
  const reader = new Reader(body);
  const locals = reader.list(() => [reader.number(), reader.byte()] as const);
  const count = locals.reduce((sum, [more]) => sum + more, parameters);
  const [address, value] = [unsigned(count), unsigned(count + 1)];
  const declared = [...locals, [2, Type.i32] as const].map(([more, type]) => [unsigned(more), type]);
  const pieces: Code[] = [[unsigned(declared.length), declared]];

  let copied = reader.at;
  const insert = (at: number, code: Code): number => {
    pieces.push(body.subarray(copied, at), code);
    copied = at;
    return pieces.length - 1;
  };
  const begin = (): Stretch => ({ piece: insert(reader.at, []), steps: STEPS_PER_COUNT });
  const open = [begin()];
  for (let previous = 0; open.length > 0; ) {
    const start = reader.at;
    const { op, operand } = readInstruction(reader);
    const stretch = open.at(-1) as Stretch;
    stretch.steps++;
    if (op === Op.loop) open.push(begin());
    else if (op === Op.block || op === Op.if) open.push(stretch);
    else if (op === Op.end) {
      open.pop();
      if (open.at(-1) !== stretch) pieces[stretch.piece] = pay([Op.i64Const, signed(stretch.steps)], hooks);
    } else if (op === Op.i32Load && hooks.lazyOffsets.has(operand) && previous !== Op.i32Sub) {
      // After a subtraction, the load is of an object's header.
      insert(start, [Op.localTee, address]);
      insert(reader.at, [
        [Op.localTee, value, Op.i32Const, signed(UNFETCHED), Op.i32Eq],
        [Op.if, Type.none, Op.localGet, address, Op.call, unsigned(hooks.loadedMarker), Op.end],
        [Op.localGet, value],
      ]);
    } else if (op === Op.memoryGrow) {
      insert(reader.at, [
        [Op.localTee, value, Op.i32Const, signed(-1), Op.i32Eq, Op.globalSet, unsigned(hooks.memoryRefused)],
        [Op.localGet, value],
      ]);
    } else if (op === Op.memoryCopy || op === Op.memoryFill) {
      const words = [Op.localGet, value, Op.i64Extend, Op.i64Const, 2, Op.i64ShiftRight];
      insert(start, [Op.localTee, value, pay(words, hooks)]);
    }
    previous = op;
  }
  insert(body.length, []);
  return sized(pieces);
}

function pay(amount: Code, hooks: Hooks): Code {
  const steps = unsigned(hooks.steps);
  return [
    [Op.globalGet, steps, amount, Op.i64Sub, Op.globalSet, steps],
    [Op.globalGet, steps, Op.i64Const, 0, Op.i64LessThan, Op.if, Type.none, Op.unreachable, Op.end],
  ];
}
