import { createRequire } from "node:module";

let library: typeof import("yaml") | undefined;

/** The `yaml` package, loaded at its first use: that takes 60 ms, and the market needs none of it. */
export function yaml(): typeof import("yaml") {
  library ??= createRequire(import.meta.url)("yaml") as typeof import("yaml");
  return library;
}
