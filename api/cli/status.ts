import type { Command } from "commander";
import { UserError } from "../engine/errors.ts";
import { describeDuration } from "../engine/store/index-state.ts";
import { type IndexStatus, readStatus, type Status } from "../engine/store/status.ts";
import { UpgradeNeeded, upgradeForReading } from "../engine/store/upgrade.ts";
import { readMigrations } from "../market/shared/tables/migrations.ts";
import { Lifetime } from "./lifetime.ts";
import { createLogger } from "./logging.ts";
import {
  addDatabaseOptions,
  addExamples,
  addSubgraphOption,
  type DatabaseOptions,
  type SubgraphOptions,
} from "./options.ts";

export function registerStatus(program: Command): void {
  const command = program
    .command("status")
    .description("show how far the index has come; exit 1 if indexing has failed or is stuck")
    .option("--json", "print JSON")
    .action((options: DatabaseOptions & SubgraphOptions & { json?: boolean }) =>
      Lifetime.run(async (lifetime) => {
        const logger = createLogger(options);
        const { mismatchOf, schemaOf } = await import("./workload.ts");
        const schema = schemaOf(options);
        lifetime.leaveFormatAlone();
        const url = await lifetime.database(options, logger);
        await upgradeForReading(url, readMigrations(), logger).catch((error) => {
          // The state can be read in any format.
          if (!(error instanceof UpgradeNeeded)) throw error;
          logger.warn({}, error.message);
        });
        const status = await readStatus(url);
        if (!status)
          throw new UserError('Nothing is indexed in this database yet. Run "tollgraph start" first.');
        const mismatch = await mismatchOf(schema, url);
        if (mismatch) logger.warn({}, mismatch);
        console.log(options.json ? JSON.stringify(status) : describeStatus(status));
        if (status.indexes.some(({ failure, stuck }) => failure || stuck)) process.exitCode = 1;
      }),
    );
  addExamples(
    addDatabaseOptions(addSubgraphOption(command)),
    "status",
    "status --json --database-url postgres://user@host/tollgraph",
  );
}

function describeStatus({ chainId, formatVersion, writer, indexes }: Status): string {
  const summary = `Chain ${chainId}, format ${formatVersion}, ${writer ? "an indexer is running" : "no indexer is connected"}`;
  return [summary, ...indexes.map(describeIndex)].join("\n\n");
}

function describeIndex(index: IndexStatus): string {
  const { serving, schema, head, target, headAgeSeconds, silentFor, reorgs, contracts, warning } = index;
  const behind = Math.max(0, (target ?? 0) - (head?.number ?? 0));
  return [
    `${serving ? "Serving" : "Not serving"} ${schema}`,
    `  state      ${describeState(index)}`,
    `  block      ${head ? `${head.number} (${new Date(head.timestamp * 1000).toISOString()})` : "none yet"}`,
    ...(headAgeSeconds === undefined ? [] : [`  head age   ${describeDuration(headAgeSeconds)}`]),
    `  behind     ${behind} blocks, as of ${Math.round(silentFor)} s ago`,
    `  reorgs     ${reorgs}`,
    `  contracts  ${contracts.join(", ")}`,
    ...(warning ? [`  warning    ${warning}`] : []),
  ].join("\n");
}

function describeState({ failure, stuck, backfilled }: IndexStatus): string {
  if (failure) return `stopped: ${failure}`;
  if (stuck) return `stuck at block ${stuck.block}, since ${stuck.since}: ${stuck.reason}`;
  return backfilled ? "backfilled" : "backfilling";
}
