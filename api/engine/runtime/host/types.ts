import type { Heap } from "../heap.ts";
import type { MappingHost } from "../mapping-module.ts";
import type { Entities } from "./store.ts";

/** What a host function works on. */
export interface Context {
  heap: Heap;
  host: MappingHost;
  entities: Entities;
  apiVersion: number;
}

/** Its arguments are pointers or small numbers. Only a 64-bit result is a `bigint`. */
export type HostFunction = (
  context: Context,
  first: number,
  second: number,
  third: number,
) => number | bigint | undefined;

/** By import name. */
export type HostFunctions = Readonly<Record<string, HostFunction>>;
