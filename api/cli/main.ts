#!/usr/bin/env node
import { readFileSync } from "node:fs";
import { Command } from "commander";
import { describeError, UserError } from "../engine/errors.ts";
import { packagePath } from "../paths.ts";
import { registerBots } from "./bots.ts";
import { useCompileCache } from "./compile-cache.ts";
import { registerDemo } from "./demo.ts";
import { registerDeploy } from "./deploy.ts";
import { loadEnvFile } from "./env-file.ts";
import { registerExport } from "./export.ts";
import { addExamples } from "./options.ts";
import { registerServices } from "./services.ts";
import { registerSqlUrl } from "./sql-url.ts";
import { registerStatus } from "./status.ts";
import { registerSubgraph } from "./subgraph.ts";
import { registerVerify } from "./verify.ts";

useCompileCache();

const { version, description } = JSON.parse(readFileSync(packagePath("package.json"), "utf8")) as Record<
  string,
  string
>;
const program = new Command("tollgraph").description(`${description}.`).version(`${version}`);
for (const register of [
  registerDemo,
  registerServices,
  registerVerify,
  registerExport,
  registerSqlUrl,
  registerStatus,
  registerBots,
  registerDeploy,
  registerSubgraph,
])
  register(program);
addExamples(
  program,
  "demo",
  "start --networks networks.json --rpc-url http://127.0.0.1:8545",
  "export fees --from 2026-01-01 --to 2026-02-01 > january.csv",
  "help start",
);

try {
  loadEnvFile();
  // An empty variable is as good as none, and commander cannot be told so.
  if (process.env.TOLLGRAPH_NETWORK === "") delete process.env.TOLLGRAPH_NETWORK;
  await program.parseAsync();
} catch (error) {
  console.error(`tollgraph: ${describeError(error)}`);
  // The frames alone: the stack's first lines repeat the message, with its URLs whole.
  const unexpected = error instanceof Error && !(error instanceof UserError) && !("code" in error);
  if (unexpected) console.error(error.stack?.match(/^ +at .*$/gm)?.join("\n") ?? "");
  process.exitCode = 1;
}
