import assert from "node:assert/strict";
import { after, describe, test } from "node:test";
import { concat, encodeAbiParameters, maxUint256, pad, parseAbi, slice, stringToHex, toHex } from "viem";
import { Random } from "../../api/market/shared/demo/random.ts";
import { DeviceRentalAbi, FeeComptrollerAbi } from "../../generated/abis.ts";
import { startChain } from "../support/chain.ts";
import { assertSameEntities, queryGraphql, readEntities } from "../support/entities.ts";
import { needsGraphNode, startGraphNode } from "../support/graph-node.ts";
import { startIndexing } from "../support/indexing.ts";
import { deployEmitter } from "../support/log-emitter.ts";

const OWNER = pad("0xaa", { size: 20 });
const TEN_TIMES_MAX = "1157920892373161954235709850086879078532699846656405640394575840079131296399350";
const TOKEN_ABI = parseAbi(["function symbol() returns (string)", "function decimals() returns (uint8)"]);

const random = new Random("odd names");
const randomText = (length, from, to) =>
  Array.from({ length }, () => String.fromCodePoint(random.int(from, to))).join("");
const unchanged = (text) => [stringToHex(text), text];
/** Encodes any bytes as a string would be, which viem's own encoder cannot do for invalid UTF-8. */
const abiString = (bytes) => encodeAbiParameters([{ type: "bytes" }], [bytes]);

/** Each name's bytes, and the text to be stored. */
const NAMES = {
  "a NUL": [stringToHex("\0a\0b\0"), "ab"],
  "only NULs": ["0x0000", ""],
  "no bytes": ["0x", null],
  "invalid UTF-8": ["0x61ff62c3", "a\ufffdb\ufffd"],
  "a cut character": ["0x61f09f9862", "a\ufffdb"],
  "an encoded surrogate": ["0xeda080", "\ufffd\ufffd\ufffd"],
  "an overlong NUL": ["0xc080", "\ufffd\ufffd"],
  "a NUL inside a character": ["0xc300a9", "\ufffd\ufffd"],
  "a byte-order mark": unchanged("\ufeffa"),
  backslashes: unchanged("\\N \\. \\x00 \\u0000 \\"),
  "COPY's null": unchanged("\\N"),
  "tabs and line ends": unchanged("a\tb\r\n\\.\n\u2028"),
  quotes: unchanged(`'); "{a,b}" $1 --`),
  "characters beyond 16 bits": unchanged("🛰️ 𠜎 \u{10ffff}"),
  "a formula and markup": unchanged("=1+1 <img onerror=alert(1)>"),
  "20 kB of random ASCII": unchanged(randomText(20_000, 1, 0x7f)),
  "20 kB of random Chinese": unchanged(randomText(6_700, 0x4e00, 0x9fff)),
};

/** What each token returns from `symbol()` and `decimals()`, and what is to be stored. */
const TOKENS = {
  "a bytes32 symbol": [stringToHex("MKR", { size: 32 }), pad("0x12"), "MKR", 18],
  "a full bytes32 symbol": [stringToHex("S".repeat(32)), pad("0x00"), "S".repeat(32), 0],
  "a bytes32 symbol that is not UTF-8": [pad("0x41ff", { dir: "right" }), pad("0xff"), "A\ufffd", 255],
  "a symbol with a NUL and invalid UTF-8": [abiString("0x4100ff"), pad("0x06"), "A\ufffd", 6],
  "no decimals()": [abiString(stringToHex("NOD")), "0x", "NOD", null],
  "decimals of 2^32": ["0x", toHex(2n ** 32n, { size: 32 }), null, null],
  "answers shorter than a word": ["0x41", "0x12", null, null],
};

const [SUMMED_DEVICE, CALLED_DEVICE, IGNORED_DEVICE, DOUBTFUL_DEVICE] = [100n, 101n, 200n, 300n];

const chain = await startChain();
const { stage } = chain;
const rental = await deployEmitter(stage, DeviceRentalAbi);
const comptroller = await deployEmitter(stage, FeeComptrollerAbi);
stage.contracts.DeviceRental = { address: rental.address, startBlock: 0 };
stage.contracts.FeeComptroller = { address: comptroller.address, startBlock: 0 };
rental.emit("PaymentTokenSet", stage.tokens.usd.address);

const tokenAddresses = new Map();
for (const emit of [emitNames, emitLargestAmounts, emitTokens, emitMisfits]) await emit();
await stage.mine();

const index = await startIndexing(chain.rpcUrl, chain.networks);
after(async () => {
  await index.stop();
  await chain.stop();
});
await index.synced();
const entities = await readEntities(await index.graphqlUrl(), await chain.head());

async function emitNames() {
  for (const [id, [bytes]] of Object.values(NAMES).entries()) {
    const described = { ...rental.log("DeviceDescribed", OWNER, BigInt(id), ""), data: abiString(bytes) };
    rental.emitRaw(described, rental.log("CreateIotDevice", OWNER, BigInt(id), 1n, ""));
  }
  const device = [CALLED_DEVICE, 1n, 0n, 0n, "0x6100ff5c09", OWNER, true];
  const components = ["uint256", "uint256", "uint256", "uint256", "bytes", "address", "bool"];
  const tuple = { type: "tuple", components: components.map((type) => ({ type })) };
  rental.answerRaw("getIoTDevice", encodeAbiParameters([tuple], [device]));
  rental.emit("CreateIotDevice", OWNER, CALLED_DEVICE, 1n, "");
  await stage.mine();
}

/** Ten rentals that are all earnings and ten that are all fee, over several blocks. */
async function emitLargestAmounts() {
  rental.emit("CreateIotDevice", OWNER, SUMMED_DEVICE, maxUint256, "");
  for (let count = 0n; count < 20n; count++) {
    const rate = count % 2n === 0n ? 0n : 10_000n;
    const period = [maxUint256 - 1n, maxUint256];
    rental.emit("RentIot", OWNER, OWNER, SUMMED_DEVICE, maxUint256 - count, maxUint256, rate, ...period);
    if (count % 7n === 0n) await stage.mine();
  }
}

async function emitTokens() {
  for (const [kind, [symbol, decimals]] of Object.entries(TOKENS)) {
    const token = await deployEmitter(stage, TOKEN_ABI);
    token.answerRaw("symbol", symbol);
    token.answerRaw("decimals", decimals);
    tokenAddresses.set(kind, token.address);
  }
  for (const token of [...tokenAddresses.values(), OWNER]) {
    comptroller.emit("WithdrawERC20Token", OWNER, token, OWNER, 1n);
  }
}

async function emitMisfits() {
  const { topics, data } = rental.log("ModifyIotDevice", OWNER, IGNORED_DEVICE, 1n, true);
  const described = rental.log("DeviceDescribed", OWNER, IGNORED_DEVICE, "x".repeat(100));
  rental.emitRaw(
    { topics: topics.slice(0, 2), data: concat([topics[2], data]) },
    { topics: [...topics, slice(data, 0, 32)], data: slice(data, 32) },
    { topics: [...topics, topics[2]], data },
    { topics: [], data },
    { topics, data: "0x" },
    { topics, data: slice(data, 0, 32) },
    { topics, data: slice(data, 0, 63) },
    { ...described, data: slice(described.data, 0, 96) },
    { ...described, data: concat([toHex(maxUint256), slice(described.data, 32)]) },
    { ...described, data: concat([pad("0x20"), toHex(maxUint256)]) },
  );
  const stranger = await deployEmitter(stage, DeviceRentalAbi);
  stranger.emitRaw({ topics, data });
  comptroller.emitRaw({ topics, data });

  // No compiler writes these, and the ABI does not say what they mean, so graph-node is the only judge.
  const modified = (offset) => rental.log("ModifyIotDevice", OWNER, DOUBTFUL_DEVICE + offset, 1n, true);
  const unpadded = rental.log("DeviceDescribed", OWNER, DOUBTFUL_DEVICE + 3n, "abc");
  const setFee = comptroller.log("SetMinFeeUSD", 1, OWNER, 0n, 1n);
  rental.emitRaw(
    { ...modified(0n), data: concat([data, "0x01"]) },
    { ...modified(1n), data: concat([pad("0x01"), pad("0x02")]) },
    { topics: modified(2n).topics.with(1, toHex(maxUint256)), data },
    { ...unpadded, data: slice(unpadded.data, 0, 67) },
  );
  comptroller.emitRaw({ ...setFee, topics: setFee.topics.with(1, pad("0x0101")) });
}

const deviceNumbered = (id) => entities.Service.find(({ localId }) => localId === String(id));
const metadataOf = (address) => {
  const { symbol, decimals } = entities.Token.find(({ id }) => id === address);
  return [symbol, decimals];
};

describe("a name", () => {
  for (const [id, [kind, [, stored]]] of Object.entries(NAMES).entries()) {
    test(`with ${kind}`, () => assert.equal(deviceNumbered(id).name, stored));
  }
  test("from a call is cleaned as one from a log is", () => {
    assert.equal(deviceNumbered(CALLED_DEVICE).name, "a\ufffd\\\t");
  });
});

describe("a token", () => {
  for (const [kind, [, , ...stored]] of Object.entries(TOKENS)) {
    test(`with ${kind}`, () => assert.deepEqual(metadataOf(tokenAddresses.get(kind)), stored));
  }
  test("with no code", () => assert.deepEqual(metadataOf(OWNER), [null, null]));
});

test("2^256 − 1 summed ten times is exact, by the mappings and by the API", async () => {
  assert.equal(deviceNumbered(SUMMED_DEVICE).totalRaised, TEN_TIMES_MAX);
  assert.deepEqual(
    entities.HeldBalance.map(({ available }) => available),
    [TEN_TIMES_MAX, TEN_TIMES_MAX],
  );
  assert.ok(entities.Order.some(({ localId }) => localId === String(maxUint256)));
  const { feeRevenue } = await queryGraphql(
    await index.graphqlUrl(),
    "{ feeRevenue(where: { protocol: RENTAL }) { amount } }",
  );
  assert.deepEqual(feeRevenue, [{ amount: TEN_TIMES_MAX }]);
});

test("a known topic is ignored with other indexed fields, with cut data, or from another contract", () => {
  assert.equal(deviceNumbered(IGNORED_DEVICE), undefined);
  assert.equal(entities.MarketContract.length, 2);
});

test("graph-node stores the same", needsGraphNode, async (t) => {
  const graphNode = await startGraphNode(chain.rpcUrl, chain.networks);
  t.after(() => graphNode.stop());
  assertSameEntities(entities, await graphNode.entities(await chain.head()));
});
