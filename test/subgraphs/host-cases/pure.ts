import { encodeAbiParameters, parseAbiParameters, toHex } from "viem";
import type { Random } from "../../../api/market/shared/demo/random.ts";
import { abi, hex, type Run, run } from "./runs.ts";

const times = <Item>(count: number, make: () => Item): Item[] => Array.from({ length: count }, make);

function randomBytes(random: Random, length: number): Uint8Array {
  const byte = () => (random.chance(0.3) ? random.pick([0, 0x7f, 0x80, 0xff]) : random.int(0, 255));
  return Uint8Array.from({ length }, byte);
}

/** Rich in the nines, fives and zeros on which rounding turns. */
function randomDecimal(random: Random): string {
  const alphabet = random.pick(["0123456789", "0123456789", "9999999995", "0000000015", "45"]);
  const length = random.pick([1, 2, 5, 18, 33, 34, 35, 36, 50]);
  const digits = times(length, () => random.pick([...alphabet])).join("");
  const point = random.int(0, length);
  const exponent = random.chance(0.3) ? `e${random.int(-60, 60)}` : "";
  return `${random.chance(0.5) ? "-" : ""}${digits.slice(0, point)}.${digits.slice(point)}${exponent}`;
}

export function numberRuns(random: Random): Run[] {
  const integer = () => randomBytes(random, random.pick([0, 1, 2, 4, 5, 8, 9, 16, 17, 32, 33, 70]));
  const pairs = [
    ["1", "3"],
    ["-2", "3"],
    ["-1", "1024"],
    ["0", "-5.5"],
    ["7", "0"],
    ["1.10", "1.1"],
    ["1e3000", "1e-3000"],
    ["-1", "1e-40"],
    ["9".repeat(34), "0.5"],
    [`-${"9".repeat(34)}`, "-0.5"],
    [`-1${"0".repeat(33)}1`, "1"],
  ];
  const texts = (operation: string, ...all: string[]) => all.map((text) => run(operation, text));
  return [
    ...times(150, () => run("integers", integer(), integer())),
    ...times(400, () => run("decimals", randomDecimal(random), randomDecimal(random))),
    ...pairs.map(([left, right]) => run("decimals", left, right)),
    ...texts("integer", "0", "-0", "+12", "007", "1_000", "-1__", "1\u00002", "9".repeat(300)),
    ...texts("decimal", ".5", "5.", "-.5", "+1.50", "1E+3", "1e-3", "0e99", "1_0.0_1", "1e6144", "1e-6143"),
    ...texts("i64", "0", "+5", "-9223372036854775808", "9223372036854775807", "0000000000000000000000001"),
    ...texts("u64", "18446744073709551615", "+1"),
    ...texts("f64", "1.5", "-1e-7", ".5", "5.", "1e999", "-inf", "NaN", "Infinity", "0.1234567890123456789"),
    ...texts("jsonInteger", "-123456789012345678901234567890"),
    ...texts("address", "aB".repeat(20), `0x${"Cd".repeat(20)}`),
    run("power", "0", hex("00")),
    run("power", "-3", hex("ff")),
    run("power", "1000000", hex("ff")),
  ];
}

export function byteRuns(random: Random): Run[] {
  const edges = [
    "",
    "00",
    "000001",
    "610062000000",
    "efbbbf61",
    "f09d849e",
    "f09d84",
    "eda080",
    "c0af",
    "f4908080",
  ];
  return [
    ...edges.map((digits) => run("bytes", hex(digits))),
    ...times(40, () => run("bytes", randomBytes(random, random.int(1, 200)))),
  ];
}

function randomDocument(random: Random, depth = 0): unknown {
  const text = () => times(random.int(0, 4), () => random.pick([...'ab"\\/\n\0é€\uffee𝄞 1'])).join("");
  const children = (make) => times(random.int(0, 4), make);
  return random.pick([
    () => random.pick([null, true, false]),
    () => random.int(-1000, 1000) * 10 ** random.int(-30, 30),
    text,
    ...(depth > 2 ? [] : [() => children(() => randomDocument(random, depth + 1))]),
    ...(depth > 2
      ? []
      : [() => Object.fromEntries(children(() => [text(), randomDocument(random, depth + 1)]))]),
  ])();
}

const nested = (depth: number) => "[".repeat(depth) + "]".repeat(depth);

function doubling(levels: number): string {
  const lines = Array.from({ length: levels }, (_, level) => `- &a${level + 1} [*a${level}, *a${level}]`);
  return ["- &a0 x", ...lines].join("\n");
}

export function documentRuns(random: Random): Run[] {
  const json = [
    ...[
      "",
      " ",
      "nul",
      "1 2",
      "01",
      "1.",
      "-",
      "+1",
      "[1,]",
      '{"a":1,}',
      "{a:1}",
      '"\t"',
      '"\\x"',
      '"open',
      "\ufeff1",
    ],
    ...["-0", "-0.0", "1.0", "1E5", "1e+05", "2.50e-3", "1e999", "9".repeat(40), `-${"9".repeat(40)}`],
    ...['"\\ud834\\udd1e"', '"\\ud834"', '"\\u0000"', '{"b":1,"a":2,"b":3,"10":4,"9":5}', " [ 1 ,\n2 ] "],
    ...['{"\uffee":1,"𝄞":2,"__proto__":3}', nested(127), nested(128), "[".repeat(5000)],
  ];
  const yaml = [
    ...[
      "",
      "# nothing",
      "a: 1\nb:\n  - x\n  - 'y'\nc: {d: ~, e}",
      "b: 1\na: 2",
      "a: 1\na: 2",
      "1: a\n'1': b",
    ],
    "[yes, No, true, TRUE, tRue, null, Null, '', '1', 2001-01-01, 1_000, 12:30]",
    "[0, -0, +7, 007, 0x1F, -0x10, 0o17, 0b11, 18446744073709551615, -9223372036854775808]",
    "[1.0, 1., .5, -0.0, 1e3, 1e15, 1e16, 0.0001, 0.00001, 0.000001, 1.5e300, 1e999, .inf, -.INF, .nan, inf, 00.5]",
    ...["18446744073709551616", "9".repeat(50), "!mine 5", "!mine {a: b}", "!!str 5", "!!int '5'", "!!int x"],
    ...[
      "!!float 5",
      "!!binary aGk=",
      "a: &x [1, 2]\nb: *x",
      "a: *x",
      "&x [*x]",
      "a: &x {b: 1}\nc:\n  <<: *x",
    ],
    ...[
      "a: |\n  one\n  two\nb: >-\n  one\n  two\n",
      "? [1]\n: 2",
      "a\n---\nb",
      "---\na\n...\n",
      "a: [",
      "a: b: c",
    ],
    ...['"\\0\\u00e9"', nested(128), nested(129), "[".repeat(2000)],
    // On each side of the limit on aliases, which a comment does not raise.
    ...[doubling(10), doubling(11), `${doubling(40)}\n#${"x".repeat(60_000)}`],
  ];
  const documents = times(60, () => JSON.stringify(randomDocument(random)));
  const damage = (text: string) =>
    text.replace(random.pick([...text]), random.pick(["", ",", '"', "]", "0"]));
  return [
    ...[...json, ...documents, ...documents.map(damage)].map((text) => run("json", text)),
    ...[...yaml, ...documents.slice(0, 30)].map((text) => run("yaml", text)),
    ...["json", "yaml"].map((format) => run(format, hex("22ff22"))),
    run("strictJson", '{"a":[1]}'),
    run("strictYaml", "a: [1]"),
  ];
}

/** A type, and a maker of its values. */
function randomType(random: Random, depth = 0): [string, () => unknown] {
  const bytes = (length: number) => toHex(randomBytes(random, length));
  const leaves = [
    ["address", () => bytes(20)],
    ["bool", () => random.chance(0.5)],
    ["uint256", () => BigInt(bytes(32))],
    ["int24", () => random.int(-(2 ** 23), 2 ** 23 - 1)],
    ["bytes5", () => bytes(5)],
    ["bytes", () => bytes(random.int(0, 70))],
    ["string", () => "é€x".repeat(random.int(0, 12))],
  ];
  if (depth > 2 || random.chance(0.3)) return random.pick(leaves);
  const parts = times(random.int(1, 3), () => randomType(random, depth + 1));
  const [type, make] = parts[0];
  return random.pick([
    [`${type}[]`, () => times(random.int(0, 3), make)],
    [`${type}[2]`, () => times(2, make)],
    [`(${parts.map(([name]) => name)})`, () => parts.map(([, makePart]) => makePart())],
  ]);
}

export function abiRuns(random: Random): Run[] {
  const word = (last: string) => last.padStart(64, "0");
  const ones = "f".repeat(64);
  const types = [
    "uint",
    "int",
    "uint7",
    "uint264",
    "bytes0",
    "bytes33",
    "byte",
    "",
    "()",
    "(uint8",
    "uint8[0]",
  ];
  const spellings = [
    "(uint8, bool)",
    " uint8",
    "uint8 ",
    "tuple(uint8,bool)",
    "(uint8,)",
    "uint8,bool",
    "(uint8 a)",
    "( uint8 , bool )",
    "uint8 [2]",
    "uint8[ 2 ]",
    "(uint8,bool) [1]",
    "( uint8,bool)",
    "(uint8,bool )",
    "(uint8 ,bool)",
    "(uint8,())",
    "tuple (bool)",
  ];
  return [
    ...times(80, () => {
      const [type, make] = randomType(random);
      const data = hex(encodeAbiParameters(parseAbiParameters(type), [make()]));
      return run("decode", type, random.chance(0.15) ? data.subarray(0, -32) : data);
    }),
    ...[...types, ...spellings].map((type) => run("decode", type, hex(word("1") + word("1")))),
    ...["uint8", "int8", "bool", "address", "bytes2", "bytes"].map((type) => run("decode", type, hex(ones))),
    ...["int8", "bool"].map((type) => run("decode", type, hex(word("80")))),
    run("decode", "uint256", ""),
    run("decode", "uint256[400]", hex(ones)),
    run("decode", "string", hex(`${word("20")}${word("3")}61ff00`)),
    run("decode", "string", hex(`${word("20")}${word("3")}${"61ff00".padEnd(64, "0")}`)),
    run("encode", abi.tuple([abi.int(-1n), abi.fixedBytes("0x01"), abi.string("a\0b"), abi.array([])])),
    run("encode", abi.fixedArray([abi.bytes("0x"), abi.bytes("0x02")])),
    run("encode", abi.tuple([abi.int(-(2n ** 255n)), abi.uint(2n ** 256n - 1n), abi.uint(0n)])),
    run("encode", abi.tuple([])),
  ];
}
