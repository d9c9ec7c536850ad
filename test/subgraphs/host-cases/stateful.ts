import { abi, hex, type Run, run, value } from "./runs.ts";

const { text, int, decimal, flag, list, none, bytes, big, long, time } = value;
const name = text("named");

const FULL = {
  name,
  text: text("a\0é𝄞'\\\n"),
  bytes: bytes("0x00ff10"),
  flag: flag(false),
  int: int(-(2 ** 31)),
  long: long(-(2n ** 63n)),
  time: time(1_700_000_000_123_456n),
  big: big(-(10n ** 80n)),
  decimal: decimal("1234.56789012345678901234567890123456789"),
  colour: text("GREEN"),
  texts: list([text(""), text('a,"b"'), text("NULL")]),
  byteses: list([bytes("0x0102"), bytes("0x")]),
  flags: list([flag(true), flag(false)]),
  ints: list([]),
  longs: list([long(2n ** 63n - 1n), long(0n)]),
  bigs: list([big(0n), big(2n ** 256n)]),
  decimals: list([decimal("1e40"), decimal("-0.00010")]),
  colours: list([text("RED"), text("RED")]),
};

const ofThing = { thing: text("full") };
const related = ["words", "blobs", "counts"].map((field) => run("related", `Thing full ${field}`));
const children = (type: string, ...ids: string[]) => ids.map((id) => run("set", `${type} ${id}`, ofThing));

/** One block each. */
export const STORE_BLOCKS: Run[][] = [
  [
    run("set", "Thing full", FULL),
    run("get", "Thing full"),
    run("getInBlock", "Thing full"),
    run("get", "Thing absent"),
    run("set", "Thing a\0b", { name, id: text("ab") }),
    run("get", "Thing ab"),
    ...children("Word", "b", "a", "B", "\uffee", "𝄞", "10", "9"),
    ...children("Blob", "0xff", "0x0100", "0x01", "ABcd", "0x", "auto"),
    ...children("Count", "10", "9", "-1", "+007", "auto"),
    // This one is run three times here: for the transaction, and for the balance.
    run("setThenCall", "Count auto", { ...ofThing, id: long(0n) }),
    run("set", "Blob auto", ofThing),
    run("get", "Blob 0xABCD"),
    run("get", "Count 07"),
    ...related,
  ],
  [
    run("getInBlock", "Thing ab"),
    run("set", "Thing full", { text: none(null), int: int(1) }),
    run("get", "Thing full"),
    run("spoilEntity", "full"),
    run("remove", "Word a"),
    run("remove", "Word never"),
    run("get", "Word a"),
    run("set", "Word b", { thing: text("ab") }),
    run("remove", "Thing ab"),
    run("set", "Thing ab", { name: text("again") }),
    ...children("Word", "A"),
    ...children("Count", "auto"),
    ...related,
  ],
  // Not the words: graph-node still lists those that left, until it has written the block before.
  [
    run("get", "Thing full"),
    run("get", "Thing ab"),
    run("related", "Thing absent words"),
    ...related.slice(1),
  ],
];

export const CONTEXT = { ...FULL, nothing: none(null), nested: list([list([int(1)]), flag(true)]) };

export const SPOILERS = [
  run("spoil", "abc"),
  run("spoil", "abc"),
  run("count", hex("40420f00")),
  run("spoil"),
];

const thing = (fields: object) => run("set", "Thing x", { name, ...fields });

/** What both engines must stop at, with our words for it. */
export const FAILURES: [Run, RegExp][] = [
  [run("divide", "1", "0"), /divided by zero/],
  [run("divideDecimals", "1", "0.0"), /divided by zero/],
  [run("integer", "0x10"), /"0x10" is not an integer/],
  [run("decimal", "1e6145"), /exponent 6145/],
  [run("power", String(2n ** 1708n), hex("ff")), /more than 435411 bits/],
  [run("i64", "9223372036854775808"), /is not an i64/],
  [run("address", "0x1234"), /is not an address/],
  [run("half", "𝄞"), /surrogate/],
  [run("strictJson", "{"), /cannot be read as JSON/],
  [run("encode", abi.uint(-1n)), /does not fit in a uint256/],
  [run("cycle"), /nested more than 128 deep/],
  [run("nullArgument"), /null was given/],
  [run("critical"), /It is over/],
  [run("trap"), /trapped: unreachable/],
  [run("recurse"), /ran out of stack/],
  [run("call", "value(bool):(uint256)", [abi.bool(true)]), /lists no call Probe\.value\(bool\)/],
  [
    run("call", "small(uint8,int16,bytes4):(bool)", [abi.uint(256n), abi.int(0n), abi.fixedBytes("0x")]),
    /do not suit/,
  ],
  [run("call", "corners(uint8[2]):(string[2])", [abi.array([abi.uint(1n), abi.uint(2n)])]), /do not suit/],
  [run("set", "Thing x", {}), /Thing x has no name/],
  [run("set", "Thing auto", { name }), /cannot be "auto"/],
  [run("get", "Blob 0x123"), /not hexadecimal/],
  [thing({ id: text("y") }), /another id/],
  [thing({ long: int(1) }), /Thing\.long must be Int8/],
  [thing({ words: list([]) }), /is derived/],
  [thing({ unknown: int(1) }), /no field unknown/],
];

/** graph-node's own checks pass these. They fail only when it writes the block, and it may retry for ever. */
export const UNSTORABLE: [Run, RegExp][] = [
  [thing({ texts: list([none(null)]) }), /must be a list of String/],
  [thing({ colour: text("BLUE") }), /BLUE is not a Colour/],
];

/** For API version 0.0.5, which drops an unknown field. */
export const OLDEST = [
  ...["known", "block", "transaction", "hasRecipient"].map((operation) => run(operation)),
  thing({ unknown: int(1) }),
  run("get", "Thing x"),
  run("decimals", "2", "-3"),
];
