import { type Hex, toHex } from "viem";

/** The arguments of the probe's `Run` event. */
export type Run = [operation: string, a: Hex, b: Hex];

type Argument = string | Uint8Array | object;

/** Text becomes its UTF-8, and other objects JSON. */
export function run(operation: string, a: Argument = "", b: Argument = ""): Run {
  const encode = (given) =>
    toHex(typeof given === "string" || given instanceof Uint8Array ? given : JSON.stringify(given));
  return [operation, encode(a), encode(b)];
}

export const hex = (digits: string) => Uint8Array.from(Buffer.from(digits.replace(/^0x/, ""), "hex"));

const kinds = (...names: string[]) =>
  Object.fromEntries(
    names.map((name, kind) => [
      name,
      (content) => [kind, typeof content === "bigint" ? String(content) : content],
    ]),
  );

/** A store's `Value` and an `ethereum.Value`, as the probe reads them from JSON. */
export const value = kinds("text", "int", "decimal", "flag", "list", "none", "bytes", "big", "long", "time");
export const abi = kinds(
  ...["address", "fixedBytes", "bytes", "int", "uint", "bool", "string", "fixedArray", "array", "tuple"],
);
