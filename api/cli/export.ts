import { extname } from "node:path";
import { type Command, Option } from "commander";
import { UserError } from "../engine/errors.ts";
import { Lifetime } from "./lifetime.ts";
import { createLogger } from "./logging.ts";
import { addDatabaseOptions, addExamples, type DatabaseOptions } from "./options.ts";

const FILTERS = {
  "from <time>": "the period's first moment: a date, an ISO time or Unix seconds, in UTC",
  "to <time>": "the first moment after the period",
  "token <addresses>": "only these tokens; the zero address is the native coin",
  "protocol <names>": "only these of RENTAL, SETTLEMENT, GATEWAY and COMPTROLLER",
  "kind <names>": "only these of PLATFORM, INTEGRATOR and PROVIDER",
  "beneficiary <addresses>": "only fees due to these addresses",
};

interface ExportOptions extends DatabaseOptions {
  output?: string;
  format?: string;
}

export function registerExport(program: Command): void {
  const command = program
    .command("export")
    .description("write indexed data to a file")
    .command("fees")
    .description("write the fee ledger as CSV, JSON Lines or Parquet, as of the last indexed block")
    .option("-o, --output <file>", "the file to write, once it is whole (default: standard output)")
    .addOption(
      new Option("--format <format>", "the format (default: the file's extension, or csv)").choices([
        "csv",
        "jsonl",
        "parquet",
      ]),
    );
  // The filters are gathered as a URL's are, so that the command and the route read them alike.
  const filters = new URLSearchParams();
  for (const [flag, description] of Object.entries(FILTERS)) {
    const option = new Option(`--${flag}`, description);
    command.addOption(option).on(`option:${option.name()}`, (value) => filters.append(option.name(), value));
  }
  command.action((options: ExportOptions) =>
    Lifetime.run((lifetime) => exportFees(lifetime, options, filters)),
  );
  addExamples(
    addDatabaseOptions(command),
    "export fees --from 2026-03-01 --to 2026-04-01 --output march.csv",
    "export fees --protocol settlement --kind platform,integrator --format jsonl",
  );
}

async function exportFees(
  lifetime: Lifetime,
  options: ExportOptions,
  filters: URLSearchParams,
): Promise<void> {
  const { FORMATS } = await import("../engine/export/formats.ts");
  const { parseSelection } = await import("../market/shared/fees/selection.ts");
  const { saveFees } = await import("../engine/export/save.ts");

  const selection = parseSelection(filters);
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
  const databaseUrl = await lifetime.database(options, createLogger(options));
  const { block, count } = await saveFees({ databaseUrl, selection, format, path, signal: lifetime.signal });
  process.exitCode = 0;
  const time = new Date(block.timestamp * 1000).toISOString().replace(".000", "");
  console.error(
    `Exported ${count} ${count === 1 ? "fee" : "fees"} as of block ${block.number} (${block.hash}, ${time})`,
  );
}
