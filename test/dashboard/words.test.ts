import assert from "node:assert/strict";
import { test } from "node:test";
import { encodeAbiParameters, encodeErrorResult, zeroAddress, zeroHash } from "viem";
import { readArtifact } from "../../api/market/shared/deploy/artifacts.ts";
import { asRevert, explainRevert } from "../../dashboard/market/chain/reverts.ts";
import { parseAddress, parseAmount, parseText } from "../../dashboard/market/parse.ts";
import { messageOf } from "../../dashboard/market/problem.ts";

test("an amount is read exactly, or refused", () => {
  for (const [text, decimals, units] of [
    [" 1.5 ", 6, 1_500_000n],
    [".1", 18, 10n ** 17n],
    ["2.", 2, 200n],
    ["1.2300", 2, 123n],
    ["9007199254740993.000000000000000001", 18, 9_007_199_254_740_993_000_000_000_000_000_001n],
    ["1500", null, 1500n],
  ])
    assert.equal(parseAmount(text, decimals), units);
  for (const [text, decimals, words] of [
    ["", 6, /Enter a number/],
    ["1,500", 6, /commas/],
    ["0.0000001", 6, /at most 6 decimals/],
    ["1.0", null, /base units/],
    ["1.5", 0, /whole number/],
    ["0.00", 6, /more than zero/],
    ["9".repeat(78), 0, /too large/],
    ...["1e6", "-1", ".", "0x10", "1 000", "1.2.3", "１"].map((text) => [text, 6, /only digits/]),
  ])
    assert.throws(() => parseAmount(text, decimals), words, text);
});

test("a mistyped address, and a text of too many bytes, are refused", () => {
  const address = "0xf39Fd6e51aad88F6F4ce6aB8827279cffFb92266";
  assert.equal(parseAddress(address.toUpperCase()), address.toLowerCase());
  assert.throws(() => parseAddress(address.slice(0, -1)), /39 hexadecimal digits/);
  assert.throws(() => parseAddress(zeroAddress), /nobody/);
  assert.throws(() => parseText("é".repeat(65), 128), /130 bytes/);
});

test("every error of the metered contracts and the token has plain words, unless only an admin meets it", () => {
  const names = [
    "Service",
    "ServiceController",
    "ServiceDirectory",
    "ServiceInstance",
    "ServiceManager",
    "ServiceToken",
    "DailyFunding",
  ];
  const errors = names.flatMap((name) => readArtifact(name).abi).filter(({ type }) => type === "error");
  for (const error of errors.filter(({ name }) => !/^(AccessControl|OwnableUnauthorized)/.test(name))) {
    const args = error.inputs.map(({ type }) => ({ address: zeroAddress, bytes32: zeroHash })[type] ?? 1);
    const { message } = explainRevert(encodeErrorResult({ abi: [error], args }), String);
    assert.doesNotMatch(message, /error|undefined/, error.name);
  }
});

test("a revert is found however a wallet wraps it, and a node's failure is not one", () => {
  const data = encodeErrorResult({ abi: readArtifact("Service").abi, errorName: "ServiceFull", args: [3] });
  for (const error of [
    { code: 3, data },
    { code: -32603, data: { data } },
    { cause: { data: { originalError: { data } } } },
  ])
    assert.match(asRevert(error, String).message, /takes 3 at a time/);
  assert.equal(asRevert({ code: -32005, message: "Too many requests" }, String), undefined);
});

test("a product that no uint256 holds is called too large", () => {
  assert.throws(
    () => encodeAbiParameters([{ type: "uint256" }], [2n ** 256n]),
    (error) => messageOf(error) === "That is too large.",
  );
});
