import { describeError, UserError } from "../errors.ts";
import { HOST_FUNCTIONS } from "./host/functions.ts";
import { instrument } from "./wasm/instrument.ts";

const NEEDED_EXPORTS = ["memory", "allocate", "id_of_type", "_start"];
const UNSUPPORTED = /^(ipfs|ens|arweave)\./;

/** Refuses compiled mappings that Tollgraph cannot run, or that lack one of these handlers. It runs none of them. */
export function checkMappings(wasm: Uint8Array, handlers: Iterable<string>): void {
  checkInterface(wasm, handlers);
  instrument(wasm, { mostBytes: 0, mostSteps: 0, lazyOffsets: new Set() });
}

export function checkInterface(wasm: Uint8Array, handlers: Iterable<string>): void {
  const module = compile(wasm);
  for (const { name, kind } of WebAssembly.Module.imports(module)) {
    if (kind === "function" && HOST_FUNCTIONS.has(name)) continue;
    const what = UNSUPPORTED.test(name) ? "does not support" : "does not have";
    throw new UserError(`The mappings import ${name}, a host function that Tollgraph ${what}.`);
  }
  const exports = new Map(WebAssembly.Module.exports(module).map(({ name, kind }) => [name, kind]));
  for (const name of NEEDED_EXPORTS) {
    if (!exports.has(name))
      throw new UserError(`The mappings do not export ${name}. Build them for API version 0.0.5 or later.`);
  }
  for (const name of handlers) if (exports.get(name) !== "function") throw noHandler(name);
}

export function noHandler(name: string): UserError {
  return new UserError(`The mappings export no handler named ${name}.`);
}

function compile(wasm: Uint8Array): WebAssembly.Module {
  try {
    return new WebAssembly.Module(wasm as Uint8Array<ArrayBuffer>);
  } catch (error) {
    throw new UserError(`The mappings are not valid WebAssembly: ${describeError(error)}`, { cause: error });
  }
}
