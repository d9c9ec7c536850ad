import { Cost } from "../work.ts";
import { CONVERSION_FUNCTIONS } from "./conversions.ts";
import { NETWORK_FUNCTIONS, SOURCE_FUNCTIONS } from "./data-sources.ts";
import { DOCUMENT_FUNCTIONS } from "./documents.ts";
import { ABI_FUNCTIONS, CHAIN_FUNCTIONS } from "./ethereum.ts";
import { NUMBER_FUNCTIONS } from "./numbers.ts";
import { STORE_FUNCTIONS } from "./store.ts";
import type { HostFunction, HostFunctions } from "./types.ts";

/** Those that give every handler the same answer to the same arguments, and change nothing. */
const CONSTANT: HostFunctions = {
  abort({ heap }, message, file, line) {
    const place = file ? ` at ${heap.readString(file)}:${line}` : "";
    throw new Error(`${message ? heap.readString(message) : "aborted"}${place}`);
  },
  ...NUMBER_FUNCTIONS,
  ...CONVERSION_FUNCTIONS,
  ...DOCUMENT_FUNCTIONS,
  ...ABI_FUNCTIONS,
  ...NETWORK_FUNCTIONS,
};

const VARYING: HostFunctions = {
  ...STORE_FUNCTIONS,
  ...CHAIN_FUNCTIONS,
  ...SOURCE_FUNCTIONS,
  "log.log"({ heap, host }, level, message) {
    heap.work.spend(Cost.log);
    host.log(level, heap.readString(message));
  },
};

/** By import name. */
export const HOST_FUNCTIONS: ReadonlyMap<string, { run: HostFunction; varies: boolean }> = new Map(
  Object.entries({ ...CONSTANT, ...VARYING }).map(([name, run]) => [name, { run, varies: name in VARYING }]),
);
