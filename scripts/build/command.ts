import { readFileSync } from "node:fs";
import { build } from "esbuild";
import { directImports } from "./direct-imports.ts";
import { lazyBuiltins } from "./lazy-builtins.ts";
import type { BuildStep } from "./step.ts";

// Every start loads these, and their hundreds of small files take Node as long as a short sync does.
// The last two must share our copy of graphql.
const BUNDLED = [
  "viem",
  "prom-client",
  "pino",
  "postgres",
  "commander",
  "birpc",
  "p-limit",
  "lru-cache",
  "dotenv",
  "fastify",
  "@fastify/accept-negotiator",
  "@fastify/cors",
  "@fastify/etag",
  "@fastify/rate-limit",
  "graphql",
  "graphql-ws",
  "@apollo/server",
];
// Fastify requires these only for schemas and for tests, and they would double its size.
const NEVER_LOADED = ["@fastify/ajv-compiler", "@fastify/fast-json-stringify-compiler", "light-my-request"];
// Bundled CommonJS still requires Node's own modules.
const REQUIRE =
  'import { createRequire as requireFrom } from "node:module"; const require = requireFrom(import.meta.url);';

/** Bundles the `tollgraph` command for Node 20. Each command's code is a chunk that loads only when it runs. */
export const command: BuildStep = {
  name: "command",
  inputs: [
    "api",
    "ignition/modules",
    "generated",
    "scripts/build/command.ts",
    "scripts/build/direct-imports.ts",
    "scripts/build/lazy-builtins.ts",
  ],
  outputs: ["dist"],
  async run() {
    const { dependencies } = JSON.parse(readFileSync("package.json", "utf8")) as { dependencies: object };
    await build({
      entryPoints: { tollgraph: "api/cli/main.ts", "api-worker": "api/cli/api-worker.ts" },
      outdir: "dist",
      bundle: true,
      splitting: true,
      format: "esm",
      platform: "node",
      target: "node20.19",
      external: [...Object.keys(dependencies).filter((name) => !BUNDLED.includes(name)), ...NEVER_LOADED],
      mainFields: ["module", "main"],
      banner: { js: REQUIRE },
      // Spares graphql a check, on every type test, that only one copy of it is loaded.
      define: { "process.env.NODE_ENV": '"production"' },
      plugins: [directImports(), lazyBuiltins()],
      logLevel: "error",
    });
  },
};
