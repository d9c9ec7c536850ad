import {
  concat,
  encodeErrorResult,
  type Hex,
  maxUint256,
  pad,
  parseAbi,
  size,
  stringToHex,
  toHex,
} from "viem";
import type { Random } from "../../api/market/shared/demo/random.ts";
import type { Stage } from "../../api/market/shared/demo/stage.ts";

/** `OddAnswerer.Habit`. */
export const HABITS = {
  return: 0,
  returnLongText: 1,
  revert: 2,
  revertAtLength: 3,
  revertUnlessCalledByCode: 4,
  burnGas: 5,
  outgrowMemory: 6,
  invalidOpcode: 7,
  readPastReturnData: 8,
};

const NODE_WORDS = ["missing trie node", "header not found", "rate limit exceeded", "request timed out"];
/** The edges of each integer type that a figure passes through, and of the mappings' own limits. */
const NUMBERS = [0n, 1n, 2n, 3n, 255n, 256n, 86_399n].concat(
  [31n, 32n, 63n, 64n, 128n, 255n, 256n].flatMap((bits) => [2n ** bits - 1n, 2n ** bits % 2n ** 256n]),
);
const TEXT_PIECES: Hex[] = ["0x00", "0xff", "0xc3", "0xeda080", "0xefbbbf"].concat(
  ["x", "\\N", "\t\n", "'\"", "é", "語", "🛰"].map((text) => stringToHex(text)),
);
const LOW_ADDRESSES = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 0x100, 0x1ff, 0x200].map((number) =>
  toHex(number, { size: 20 }),
);

export const revertData = (text: string) =>
  encodeErrorResult({ abi: parseAbi(["error Error(string)"]), args: [text] });

export async function deployAnswerer(stage: Stage, habit: number, data: Hex = "0x", length = 0) {
  return (await stage.deploy("OddAnswerer", [habit, data, BigInt(length)], stage.cast.visitors[0])).address;
}

/** Values that a stranger might choose. */
export class Oddities {
  readonly random: Random;
  /** Addresses that are awkward to call. */
  readonly traps: Hex[] = [...LOW_ADDRESSES];
  readonly #others: Hex[];

  /** `known` are the honest parties and their contracts. */
  constructor(random: Random, known: Hex[]) {
    this.random = random;
    this.#others = [pad("0x", { size: 20 }), `0x${"f".repeat(40)}`, ...known];
  }

  /** Deploys a contract of every habit, and several whose answers do not fit their types. */
  async setTraps(stage: Stage): Promise<void> {
    const { random } = this;
    const length = () => random.pick([129, 20_000, 2_000_000]);
    const answerers = [
      ...Object.values(HABITS).map((habit) => [habit, revertData(random.pick(NODE_WORDS)), length()]),
      ...[1, 2, 3, 4].map((words) => [HABITS.return, this.#words(words)]),
      [HABITS.return, concat([pad("0x20"), toHex(40, { size: 32 }), this.text(64, 64)])],
    ];
    await stage.together(
      answerers.map((args) => async () => this.traps.push(await deployAnswerer(stage, ...args))),
    );
  }

  address(): Hex {
    return this.random.pick(this.random.chance(0.5) ? this.traps : this.#others);
  }

  /** Any address but zero and those given. */
  addressBut(...refused: { address: Hex }[]): Hex {
    const address = this.address();
    const isRefused = BigInt(address) === 0n || refused.some((party) => party.address === address);
    return isRefused ? this.addressBut(...refused) : address;
  }

  number(least = 0n, most = maxUint256): bigint {
    return this.random.pick([least, most, ...NUMBERS.filter((number) => least < number && number < most)]);
  }

  /** From `least` to `most` bytes, seldom valid UTF-8. */
  text(least: number, most: number): Hex {
    const { random } = this;
    const length = random.pick([least, most, random.int(least, most)]);
    const motif = concat(Array.from({ length: random.int(1, 5) }, () => random.pick(TEXT_PIECES))).slice(2);
    return `0x${"".padEnd(2 * length, motif)}`;
  }

  /** A value for any ABI parameter. */
  value(parameter) {
    const { random } = this;
    const { type, components } = parameter;
    if (type.endsWith("[]")) {
      const item = { ...parameter, type: type.slice(0, -2) };
      return Array.from({ length: random.pick([0, 1, 3, 101]) }, () => this.value(item));
    }
    if (components) return Object.fromEntries(components.map((part) => [part.name, this.value(part)]));
    if (type === "address") return this.address();
    if (type === "bool") return random.chance(0.5);
    if (type === "string" || type === "bytes") return this.text(0, random.pick([31, 1025, 5000]));
    const width = Number(/\d+$/.exec(type)[0]);
    if (type.startsWith("bytes")) return toHex(this.number(0n, 256n ** BigInt(width) - 1n), { size: width });
    return this.number(0n, 2n ** BigInt(width) - 1n);
  }

  /** The data cut short, or with one word replaced, as no compiler would write it. */
  garble(data: Hex): Hex {
    if (data === "0x") return this.#words(1);
    if (this.random.chance(0.2)) return data.slice(0, 2 + 2 * this.random.int(0, size(data) - 1));
    const at = 2 + 64 * this.random.int(0, Math.min(size(data) / 32, 18) - 1);
    return data.slice(0, at) + this.#words(1).slice(2) + data.slice(at + 64);
  }

  #words(count: number): Hex {
    const word = () => (this.random.chance(0.3) ? this.random.pick([31n, 32n, 33n, 64n]) : this.number());
    return concat(Array.from({ length: count }, () => toHex(word(), { size: 32 })));
  }
}
