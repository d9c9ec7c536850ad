import type { Hex } from "./types.ts";

/** What a contract did, as seen from inside the EVM. */
export type Conduct = { kind: "failed" } | { kind: "too-long" } | { kind: "returned"; data: Hex };

/** A creation can return at most 24 kB, and pays 200 gas for each byte. */
const MOST_BYTES = 16_384;

const push = (bytes: number, value: number): string =>
  (0x5f + bytes).toString(16) + value.toString(16).padStart(2 * bytes, "0");
const [ZERO, ONE] = [push(1, 0), push(1, 1)];
const [ADD, MUL, GT, AND, CODESIZE, CODECOPY] = ["01", "02", "11", "16", "38", "39"];
const [SUB, RETURNDATASIZE, RETURNDATACOPY, MSTORE8] = ["03", "3d", "3e", "53"];
const [DUP1, DUP2, SWAP1, CALL, RETURN] = ["80", "81", "90", "f1", "f3"];

/**
 * Creation code that makes the call, and succeeds whatever the contract does. Run by `eth_call`, it gives
 * one byte (0 failed, 1 too long, 2 returned) and then the data, so an error can only be the node's own.
 */
export function shieldedCall(to: Hex, data: Hex, gas: number): Hex {
  const length = push(4, (data.length - 2) / 2);
  const steps = [
    // The call's data follows the code.
    [length, DUP1, CODESIZE, SUB, ZERO, CODECOPY],
    [ZERO, ZERO, length, ZERO, ZERO, `73${to.slice(2)}`, push(4, gas), CALL],
    // Beside "succeeded" goes "succeeded, and fits". Their sum is the first byte.
    [DUP1, RETURNDATASIZE, push(2, MOST_BYTES + 1), GT, AND],
    [SWAP1, DUP2, ADD, ZERO, MSTORE8],
    [RETURNDATASIZE, MUL, DUP1, ZERO, ONE, RETURNDATACOPY],
    [ONE, ADD, ZERO, RETURN],
  ];
  return `0x${steps.flat().join("")}${data.slice(2)}`;
}

/** Undefined for anything that `shieldedCall` cannot have returned. */
export function readConduct(result: unknown): Conduct | undefined {
  if (result === "0x00") return { kind: "failed" };
  if (result === "0x01") return { kind: "too-long" };
  if (typeof result !== "string" || !/^0x02[0-9a-f]*$/i.test(result)) return undefined;
  return { kind: "returned", data: `0x${result.slice(4).toLowerCase()}` };
}
