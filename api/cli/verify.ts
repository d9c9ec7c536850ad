import type { Command } from "commander";
import { UserError } from "../engine/errors.ts";
import { Lifetime } from "./lifetime.ts";
import { createLogger } from "./logging.ts";
import {
  addDatabaseOptions,
  addExamples,
  addNodeOptions,
  addStoredNetworkOptions,
  type DatabaseOptions,
  type NetworkOptions,
} from "./options.ts";
import { checkHeaders, type NodeOptions } from "./per-network.ts";
import { forEachNetwork, type Turn } from "./stored-networks.ts";

export function registerVerify(program: Command): void {
  const command = program
    .command("verify")
    .description(
      "compare the index with the contracts' view functions and balances; exit 1 lists each difference",
    )
    .action((options: DatabaseOptions & NetworkOptions & NodeOptions) =>
      Lifetime.run(async (lifetime) => {
        checkHeaders(options);
        const logger = createLogger(options);
        const databaseUrl = await lifetime.database(options, logger);
        await forEachNetwork(databaseUrl, { ...options, forgivesNetwork: true }, logger, (turn) =>
          verify(databaseUrl, turn),
        );
      }),
    );
  addNodeOptions(addDatabaseOptions(addStoredNetworkOptions(command)));
  addExamples(
    command,
    "verify --rpc-url https://node.example",
    "verify --rpc-url base=https://a.example gnosis=https://c.example",
  );
}

async function verify(databaseUrl: string, { home, nodes, logger, print }: Turn): Promise<boolean> {
  const [{ connectChain }, { verifyIndex }, { PROTOCOLS }] = await Promise.all([
    import("../engine/chain/chain.ts"),
    import("../market/shared/verify/verify.ts"),
    import("../market/index.ts"),
  ]);
  const chain = connectChain({ ...nodes, logger });
  const { differences, compared, gaps, block } = await verifyIndex(
    databaseUrl,
    chain,
    PROTOCOLS,
    home,
  ).finally(() => chain.close());

  for (const { entity, id, field, indexed, onChain, cause } of differences) {
    const sides = `the index has ${printable(indexed)}, the chain ${printable(onChain)}`;
    print(`${entity} ${id} ${field}: ${sides}${cause ? ` (${cause})` : ""}`);
  }
  for (const { what, count, reason } of gaps) print(`Not checked: ${what} (${count}): ${reason}`);
  const total = sum([...compared.values()]);
  const verdict = differences.length === 1 ? "1 difference" : `${differences.length || "no"} differences`;
  const unchecked = `${sum(gaps.map(({ count }) => count))} could not be checked.`;
  print(
    `Compared ${total} figures of ${compared.size} entity types at block ${block.number}: ${verdict}. ${unchecked}`,
  );
  if (differences.length === 0 && total === 0)
    throw new UserError("Nothing could be compared, so nothing is verified.");
  return differences.length === 0;
}

function sum(counts: number[]): number {
  return counts.reduce((total, count) => total + count, 0);
}

/** Strangers choose names, and must not be able to write lines or escape codes of their own. */
function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, "0")}`);
}
