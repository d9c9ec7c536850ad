// Builds what is stale. Arguments name the only steps to run.
import { root } from "../toolchain.mjs";
import { command } from "./command.ts";
import { contracts } from "./contracts.ts";
import { dashboard } from "./dashboard.ts";
import { nativeSymbols } from "./native-symbols.ts";
import { prisma } from "./prisma.ts";
import { publicChains } from "./public-chains.ts";
import { type BuildStep, runIfStale } from "./step.ts";
import { subgraph } from "./subgraph.ts";

const only = process.argv.slice(2);

async function inOrder(...steps: BuildStep[]): Promise<void> {
  for (const step of steps) if (only.length === 0 || only.includes(step.name)) await runIfStale(step);
}

process.chdir(root);
try {
  const compiled = inOrder(contracts);
  await Promise.all([
    compiled.then(() => inOrder(subgraph)),
    Promise.all([compiled, inOrder(publicChains)]).then(() => inOrder(dashboard)),
    inOrder(prisma, nativeSymbols),
  ]);
  await inOrder(command);
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
}
