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
  addStoredNetworkOptions,
  addSubgraphOption,
  type DatabaseOptions,
  type NetworkOptions,
  type SubgraphOptions,
} from "./options.ts";
import { findNetworks, reportAbsent } from "./stored-networks.ts";

type Options = DatabaseOptions & NetworkOptions & SubgraphOptions & { json?: boolean };

export function registerStatus(program: Command): void {
  const command = program
    .command("status")
    .description("show how far the index has come; exit 1 if indexing has failed or is stuck")
    .option("--json", "print JSON")
    .action((options: Options) => Lifetime.run((lifetime) => showStatus(lifetime, options)));
  addExamples(
    addDatabaseOptions(addStoredNetworkOptions(addSubgraphOption(command))),
    "status",
    "status --json --database-url postgres://user@host/tollgraph",
  );
}

async function showStatus(lifetime: Lifetime, options: Options): Promise<void> {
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
  const { chosen, absent } = await findNetworks(url, options);
  const isOnly = chosen.length + absent.length === 1;
  reportAbsent(absent);
  const networks: (Status & { name: string })[] = [];
  for (const { name, home } of chosen) {
    const status = await readStatus(url, home);
    if (status) networks.push({ name, ...status });
    else if (!isOnly) logger.warn({ network: name }, "Nothing is indexed for this network yet");
  }
  if (!networks[0])
    throw new UserError('Nothing is indexed in this database yet. Run "tollgraph start" first.');
  const mismatch = await mismatchOf(schema, url, chosen);
  if (mismatch) logger.warn({}, mismatch);

  const { name: _, ...first } = networks[0];
  if (options.json) console.log(JSON.stringify(isOnly ? first : { ...first, networks }));
  else if (isOnly) console.log(describeStatus(first));
  else
    console.log(networks.map((status) => `Network ${status.name}\n${describeStatus(status)}`).join("\n\n"));
  if (networks.some(({ indexes }) => indexes.some(({ failure, stuck }) => failure || stuck)))
    process.exitCode = 1;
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
