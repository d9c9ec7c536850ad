import type { Command } from "commander";
import { UserError } from "../errors.ts";
import { readStatus, type Status } from "../store/status.ts";
import { Lifetime } from "./lifetime.ts";
import { createLogger } from "./logging.ts";
import { addDatabaseOptions, addExamples, type DatabaseOptions } from "./options.ts";

export function registerStatus(program: Command): void {
  const command = program
    .command("status")
    .description("show how far the index has come; exit 1 if indexing has failed")
    .option("--json", "print JSON")
    .action((options: DatabaseOptions & { json?: boolean }) =>
      Lifetime.run(async (lifetime) => {
        const status = await readStatus(await lifetime.database(options, createLogger(options)));
        if (!status)
          throw new UserError('Nothing is indexed in this database yet. Run "tollgraph start" first.');
        console.log(options.json ? JSON.stringify(status) : describeStatus(status));
        if (status.indexes.some(({ failure }) => failure)) process.exitCode = 1;
      }),
    );
  addExamples(
    addDatabaseOptions(command),
    "status",
    "status --json --database-url postgres://user@host/tollgraph",
  );
}

function describeStatus({ chainId, formatVersion, writer, indexes }: Status): string {
  const lines = [
    `Chain ${chainId}, format ${formatVersion}, ${writer ? "an indexer is running" : "no indexer is connected"}`,
  ];
  for (const {
    serving,
    schema,
    head,
    target,
    backfilled,
    failure,
    silentFor,
    reorgs,
    contracts,
  } of indexes) {
    const behind = Math.max(0, (target ?? 0) - (head?.number ?? 0));
    const phase = backfilled ? "backfilled" : "backfilling";
    lines.push(
      "",
      `${serving ? "Serving" : "Not serving"} ${schema}`,
      `  state      ${failure ? `stopped: ${failure}` : phase}`,
      `  block      ${head ? `${head.number} (${new Date(head.timestamp * 1000).toISOString()})` : "none yet"}`,
      `  behind     ${behind} blocks, as of ${Math.round(silentFor)} s ago`,
      `  reorgs     ${reorgs}`,
      `  contracts  ${contracts.join(", ")}`,
    );
  }
  return lines.join("\n");
}
