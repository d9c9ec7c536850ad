import type { Command } from "commander";
import { UserError } from "../engine/errors.ts";
import { Lifetime } from "./lifetime.ts";
import { createLogger } from "./logging.ts";
import {
  addDatabaseOptions,
  addExamples,
  addNodeOptions,
  type DatabaseOptions,
  ignoreNetworkOptions,
  type NodeOptions,
  nodeAccess,
} from "./options.ts";

export function registerVerify(program: Command): void {
  const command = program
    .command("verify")
    .description(
      "compare the index with the contracts' view functions and balances; exit 1 lists each difference",
    )
    .action((options: DatabaseOptions & NodeOptions) =>
      Lifetime.run((lifetime) => verify(lifetime, options)),
    );
  addNodeOptions(addDatabaseOptions(ignoreNetworkOptions(command)));
  addExamples(command, "verify --rpc-url https://node.example");
}

async function verify(lifetime: Lifetime, options: DatabaseOptions & NodeOptions): Promise<void> {
  const [{ connectChain }, { verifyIndex }, { PROTOCOLS }] = await Promise.all([
    import("../engine/chain/chain.ts"),
    import("../market/shared/verify/verify.ts"),
    import("../market/index.ts"),
  ]);
  const logger = createLogger(options);
  const chain = connectChain({ ...nodeAccess(options), logger });
  lifetime.defer(() => chain.close());
  const { differences, compared, gaps, block } = await verifyIndex(
    await lifetime.database(options, logger),
    chain,
    PROTOCOLS,
  );

  for (const { entity, id, field, indexed, onChain, cause } of differences) {
    const sides = `the index has ${printable(indexed)}, the chain ${printable(onChain)}`;
    console.log(`${entity} ${id} ${field}: ${sides}${cause ? ` (${cause})` : ""}`);
  }
  for (const { what, count, reason } of gaps) console.log(`Not checked: ${what} (${count}): ${reason}`);
  const total = sum([...compared.values()]);
  const verdict = differences.length === 1 ? "1 difference" : `${differences.length || "no"} differences`;
  console.log(
    `Compared ${total} figures of ${compared.size} entity types at block ${block.number}: ${verdict}.`,
    `${sum(gaps.map(({ count }) => count))} could not be checked.`,
  );
  if (differences.length > 0) process.exitCode = 1;
  else if (total === 0) throw new UserError("Nothing could be compared, so nothing is verified.");
}

function sum(counts: number[]): number {
  return counts.reduce((total, count) => total + count, 0);
}

/** Strangers choose names, and must not be able to write lines or escape codes of their own. */
function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, "0")}`);
}
