import type { Command } from "commander";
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
    .description("compare the index with the contracts' view functions; exit 1 lists each difference")
    .action((options: DatabaseOptions & NodeOptions) =>
      Lifetime.run((lifetime) => verify(lifetime, options)),
    );
  addNodeOptions(addDatabaseOptions(ignoreNetworkOptions(command)));
  addExamples(command, "verify --rpc-url https://node.example");
}

async function verify(lifetime: Lifetime, options: DatabaseOptions & NodeOptions): Promise<void> {
  const [{ connectChain }, { verifyIndex }] = await Promise.all([
    import("../chain/chain.ts"),
    import("../verify/verify.ts"),
  ]);
  const logger = createLogger(options);
  const chain = connectChain({ ...nodeAccess(options), logger });
  lifetime.defer(() => chain.close());
  const { differences, compared, block } = await verifyIndex(await lifetime.database(options, logger), chain);

  for (const { entity, id, field, indexed, onChain } of differences) {
    console.log(`${entity} ${id} ${field}: the index has ${indexed}, the chain ${onChain}`);
  }
  const total = [...compared.values()].reduce((sum, count) => sum + count, 0);
  const verdict = differences.length === 1 ? "1 difference" : `${differences.length || "no"} differences`;
  console.log(
    `Compared ${total} figures of ${compared.size} entity types at block ${block.number}: ${verdict}.`,
  );
  if (differences.length > 0) process.exitCode = 1;
}
