import { extname } from "node:path";
import { type Command, Option } from "commander";
import type { BlockRef } from "../engine/chain/types.ts";
import { UserError } from "../engine/errors.ts";
import type { DatasetReader } from "../engine/export/dataset.ts";
import { readSubgraphSchema } from "../engine/store/catalog.ts";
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
import { chooseNetworks } from "./stored-networks.ts";

const FILTERS = {
  "from <time>": "the period's first moment: a date, an ISO time or Unix seconds, in UTC",
  "to <time>": "the first moment after the period",
  "token <addresses>": "only these tokens; the zero address is the native coin",
  "protocol <names>": "only these protocols, such as RENTAL",
  "kind <names>": "only these of PLATFORM, INTEGRATOR and PROVIDER",
  "beneficiary <addresses>": "only fees due to these addresses",
};

interface ExportOptions extends DatabaseOptions, NetworkOptions, SubgraphOptions {
  output?: string;
  format?: string;
}

export function registerExport(program: Command): void {
  const parent = program.command("export").description("write indexed data to a file");
  const fees = addOutputOptions(parent.command("fees")).description(
    "write the fee ledger as CSV, JSON Lines or Parquet, as of the last indexed block",
  );
  // The filters are gathered as a URL's are, so that the command and the route read them alike.
  const filters = new URLSearchParams();
  for (const [flag, description] of Object.entries(FILTERS)) {
    const option = new Option(`--${flag}`, description);
    fees.addOption(option).on(`option:${option.name()}`, (value) => filters.append(option.name(), value));
  }
  fees.action(() => Lifetime.run((lifetime) => write(lifetime, "fees", fees, filters)));
  addExamples(
    fees,
    "export fees --from 2026-03-01 --to 2026-04-01 --output march.csv",
    "export fees --network base,gnosis --output all.parquet",
    "export fees --protocol settlement --kind platform,integrator --format jsonl",
  );

  const entities = addOutputOptions(parent.command("list", { isDefault: true }))
    .description('write the current entities of a subgraph\'s list; the word "list" may be left out')
    .argument("<name>", "the list's name in the API, such as transfers")
    .action((name: string, _options, command: Command) =>
      Lifetime.run((lifetime) => write(lifetime, name, command, new URLSearchParams())),
    );
  addExamples(entities, "export transfers --subgraph ./my-subgraph --output transfers.parquet");
}

function addOutputOptions(command: Command): Command {
  command
    .option("-o, --output <file>", "the file to write, once it is whole (default: standard output)")
    .addOption(
      new Option("--format <format>", "the format (default: the file's extension, or csv)").choices([
        "csv",
        "jsonl",
        "parquet",
      ]),
    );
  return addDatabaseOptions(
    addStoredNetworkOptions(addSubgraphOption(command), "the first, with no network column"),
  );
}

async function write(
  lifetime: Lifetime,
  name: string,
  command: Command,
  filters: URLSearchParams,
): Promise<void> {
  const options = command.opts<ExportOptions>();
  const { FORMATS } = await import("../engine/export/formats.ts");
  const { saveExport } = await import("../engine/export/save.ts");
  const { siteFor } = await import("./site.ts");
  const { mismatchOf, schemaOf } = await import("./workload.ts");
  const schema = schemaOf(options);

  const read: DatasetReader = async (source) => {
    const { exports } = siteFor(await readSubgraphSchema(source.sql, source.schema));
    const chosen = exports.get(name);
    if (!chosen)
      throw new UserError(`There is no export "${name}". This index has: ${[...exports.keys()].join(", ")}.`);
    return chosen(filters)(source);
  };
  // A mistake in the fee filters is told before a database is started.
  if (filters.size > 0) siteFor(undefined).exports.get(name)?.(filters);
  const path = options.output === "-" ? undefined : options.output;
  const formatName =
    options.format ??
    (extname(path ?? "")
      .slice(1)
      .toLowerCase() ||
      "csv");
  const format = FORMATS.get(formatName);
  if (!format) throw new UserError(`Cannot tell the format of ${path}. Give --format csv, jsonl or parquet.`);
  if (formatName === "parquet" && path === undefined && process.stdout.isTTY) {
    throw new UserError("Parquet is not text. Give --output, or redirect it to a file.");
  }

  // A signal is caught so as to clean up, but it still leaves the export undone.
  process.exitCode = 1;
  lifetime.catchSignals();
  const logger = createLogger(options);
  const databaseUrl = await lifetime.database(options, logger);
  const found = await chooseNetworks(databaseUrl, options);
  const networks = options.network ? found : found.slice(0, 1);
  if (networks.length < found.length) {
    const others = found.slice(1).map((network) => network.name);
    logger.warn(
      { network: networks[0]?.name, others },
      "Only the first network is exported. --network names others",
    );
  }
  const mismatch = await mismatchOf(schema, databaseUrl, networks);
  if (mismatch) throw new UserError(mismatch);
  const { block, blocks, count, noun } = await saveExport({
    networks,
    // TOLLGRAPH_NETWORK is usually set for the indexer, and one name there must not change a script's columns.
    namesNetwork: networks.length > 1 || command.getOptionValueSource("network") === "cli",
    databaseUrl,
    read,
    format,
    path,
    signal: lifetime.signal,
  });
  process.exitCode = 0;
  const asOf = blocks
    ? [...blocks].map(([network, own]) => `${network}'s ${describeBlock(own)}`).join(", ")
    : describeBlock(block);
  console.error(`Exported ${count} ${count === 1 ? noun : name} as of ${asOf}`);
}

function describeBlock({ number, hash, timestamp }: BlockRef): string {
  return `block ${number} (${hash}, ${new Date(timestamp * 1000).toISOString().replace(".000", "")})`;
}
