import { keccak256 } from "viem/utils";
import { notA } from "../parsing.ts";
import { Cost } from "../work.ts";
import type { HostFunctions } from "./types.ts";

const BASE58 = "123456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz";

function toBase58(bytes: Buffer): string {
  let text = "";
  for (let rest = BigInt(`0x0${bytes.toString("hex")}`); rest > 0n; rest /= 58n)
    text = BASE58[Number(rest % 58n)] + text;
  let zeros = 0;
  while (bytes[zeros] === 0) zeros++;
  return "1".repeat(zeros) + text;
}

export const CONVERSION_FUNCTIONS: HostFunctions = {
  "typeConversion.bytesToHex": ({ heap }, bytes) => heap.newCleanString(heap.readBytes(bytes)),
  /** Invalid UTF-8 becomes U+FFFD, and padding is dropped. */
  "typeConversion.bytesToString"({ heap }, array) {
    const bytes = heap.viewBytes(array);
    return heap.newString(bytes.toString("utf8", 0, bytes.findLastIndex((byte) => byte !== 0) + 1));
  },
  "typeConversion.bytesToBase58"({ heap }, array) {
    const bytes = heap.viewBytes(array);
    heap.work.spend(bytes.length * (400 + 4 * bytes.length));
    return heap.newCleanString(toBase58(bytes));
  },
  "typeConversion.bigIntToString": ({ heap }, value) => heap.newCleanString(String(heap.readBigInt(value))),
  /** graph-node drops the sign. */
  "typeConversion.bigIntToHex": ({ heap }, value) =>
    heap.newCleanString(`0x${heap.readBigInt(value).toString(16).replace("-", "")}`),
  "typeConversion.stringToH160"({ heap }, string) {
    const text = heap.readString(string);
    const digits = text.replace(/^(0x)+/, "");
    if (!/^[0-9a-f]{40}$/i.test(digits)) throw notA("an address", text);
    return heap.newBytes(`0x${digits.toLowerCase()}`);
  },
  "crypto.keccak256"({ heap }, array) {
    const bytes = heap.viewBytes(array);
    heap.work.spend(Cost.slowCall + bytes.length * Cost.byteHashed);
    return heap.newBytes(keccak256(bytes));
  },
};
