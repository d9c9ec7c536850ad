import { extname } from "node:path";
import { type Command, Option } from "commander";
import type { Chain } from "../engine/chain/types.ts";
import { UserError } from "../engine/errors.ts";
import type { ExportBlock } from "../engine/export/block.ts";
import type { DatasetReader } from "../engine/export/dataset.ts";
import type { Logger } from "../engine/logger.ts";
import { readSubgraphSchema } from "../engine/store/catalog.ts";
import { openDatabase } from "../engine/store/database.ts";
import { EXPORTS, type ExportDescription } from "../market/shared/exports/catalog.ts";
import { Lifetime } from "./lifetime.ts";
import { createLogger } from "./logging.ts";
import {
  addDatabaseOptions,
  addExamples,
  addNodeOptions,
  addStoredNetworkOptions,
  addSubgraphOption,
  type DatabaseOptions,
  type NetworkOptions,
  type SubgraphOptions,
} from "./options.ts";
import { type NodeOptions, type Nodes, nodesOf } from "./per-network.ts";
import { type Chosen, chooseNetworks } from "./stored-networks.ts";

interface ExportOptions extends DatabaseOptions, NetworkOptions, NodeOptions, SubgraphOptions {
  output?: string;
  format?: string;
  block?: string[];
}

export function registerExport(program: Command): void {
  const parent = program.command("export").description("write indexed data to a file");
  for (const [name, description] of Object.entries(EXPORTS)) addMarketExport(parent, name, description);

  const entities = addOutputOptions(parent.command("list", { isDefault: true }))
    .description('write the entities of a subgraph\'s list; the word "list" may be left out')
    .argument("<name>", "the list's name in the API, such as transfers")
    .action((name: string, _options, command: Command) =>
      Lifetime.run((lifetime) => write(lifetime, name, command, new URLSearchParams())),
    );
  addExamples(entities, "export transfers --subgraph ./my-subgraph --output transfers.parquet");
}

function addMarketExport(
  parent: Command,
  name: string,
  { summary, filters, examples }: ExportDescription,
): void {
  const command = addOutputOptions(parent.command(name)).description(
    `write ${summary} as CSV, JSON Lines or Parquet`,
  );
  // The filters are gathered as a URL's are, so that the command and the route read them alike.
  const given = new URLSearchParams();
  for (const [parameter, [takes, meaning]] of Object.entries(filters)) {
    const flag = parameter.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
    command
      .addOption(new Option(`--${flag} ${takes}`.trim(), meaning))
      .on(`option:${flag}`, (value = "true") => given.append(parameter, value));
  }
  command.action(() => Lifetime.run((lifetime) => write(lifetime, name, command, given)));
  addExamples(command, ...examples.map((flags) => `export ${name} ${flags}`));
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
    )
    .option(
      "--block <block>",
      "read as of this number or hash, or of NETWORK=BLOCK for each (default: the last indexed)",
      (text: string, earlier: string[] = []) => [...earlier, text],
    );
  addNodeOptions(command, []);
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
  const { parseBlocks } = await import("../engine/export/block.ts");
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
  // A mistake in the filters is told before a database is started.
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
  const names = networks.map((network) => network.name);
  const { block, blocks, count, noun } = await saveExport({
    networks: networks.map((network) => ({
      ...network,
      chain: nodeOf(network, { lifetime, options, logger, databaseUrl, names }),
    })),
    blocks: parseBlocks(options.block ?? [], names),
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

/** It is connected to only if a header is needed, and must then be on the index's chain. */
function nodeOf(
  { name, home }: Chosen,
  context: { lifetime: Lifetime; options: NodeOptions; logger: Logger; databaseUrl: string; names: string[] },
): Pick<Chain, "header"> | undefined {
  const { lifetime, options, logger, databaseUrl, names } = context;
  const rpcUrl = options.rpcUrl.filter(({ network }) => network === undefined || names.includes(network));
  if (!rpcUrl.some(({ network = name }) => network === name)) return undefined;
  return {
    async header(number) {
      const nodes = nodesOf({ ...options, rpcUrl }, names, false).get(name) as Nodes;
      const { connectChain } = await import("../engine/chain/chain.ts");
      const { checkChain } = await import("../engine/indexer/preflight.ts");
      const chain = connectChain({ ...nodes, logger });
      const database = openDatabase(databaseUrl, { max: 1 });
      lifetime.defer(() => Promise.all([chain.close(), database.end({ timeout: 0 })]));
      await checkChain(chain, database, home);
      return chain.header(number);
    },
  };
}

function describeBlock({ number, hash, timestamp }: ExportBlock): string {
  if (hash === undefined) return `block ${number}`;
  return `block ${number} (${hash}, ${new Date(timestamp * 1000).toISOString().replace(".000", "")})`;
}
