import type { Command } from "commander";
import { UserError } from "../engine/errors.ts";
import { errorCode } from "../engine/store/database.ts";
import { FIRST_HOME } from "../engine/store/homes.ts";
import { Lifetime } from "./lifetime.ts";
import { createLogger } from "./logging.ts";
import {
  addDatabaseOptions,
  addExamples,
  addStoredNetworkOptions,
  addSubgraphOption,
  type DatabaseOptions,
  type NetworkOptions,
} from "./options.ts";
import { type Chosen, chooseNetworks } from "./stored-networks.ts";

type Options = DatabaseOptions & NetworkOptions & { wait?: boolean };

export function registerSqlUrl(program: Command): void {
  const command = program
    .command("sql-url")
    .description("print a read-only Postgres URL, under which each entity is a view of its current rows")
    .option("--wait", "keep the embedded Postgres running until Ctrl-C")
    .action(() => Lifetime.run((lifetime) => printUrl(lifetime, command)));
  addExamples(
    addDatabaseOptions(addStoredNetworkOptions(addSubgraphOption(command), "the first")),
    "sql-url",
    "sql-url --network gnosis --database-url postgres://user@host/tollgraph",
  );
}

async function printUrl(lifetime: Lifetime, command: Command): Promise<void> {
  const options = command.opts<Options>();
  const { readOnlyUrl } = await import("../engine/store/views/read-only-url.ts");
  const logger = createLogger(options);
  const isEmbedded = !options.databaseUrl;
  // The views suit any format, and a role that may read nothing else cannot tell which this is.
  lifetime.leaveFormatAlone();
  const url = await lifetime.database(options, logger);
  const [network, ...others] = await networksAt(url, options);
  if (others.length > 0 && command.getOptionValueSource("network") === "cli")
    throw new UserError("A URL is for one network. Give --network one name.");
  if (others.length > 0) {
    const names = { network: network?.name, others: others.map(({ name }) => name) };
    logger.warn(names, "This URL is for the first network. --network names another");
  }
  if (options.wait) lifetime.catchSignals();
  console.log(await readOnlyUrl(url, network?.home ?? FIRST_HOME, isEmbedded));
  if (!isEmbedded) return;
  if (options.wait) return lifetime.interrupted;
  const { isOnlyUser } = await import("../engine/store/embedded/embedded-postgres.ts");
  if (await isOnlyUser(url))
    logger.warn({}, "The embedded database answers only while Tollgraph runs. Start it, or add --wait");
}

/** A role that may read only the views cannot list the networks, and so gets the first. */
function networksAt(url: string, options: Options): Promise<Chosen[]> {
  return chooseNetworks(url, options).catch((cause) => {
    if (errorCode(cause) !== "42501") throw cause;
    if (!options.network) return [];
    throw new UserError(
      "This role may not look up --network. Grant it usage on the schema tollgraph, and select on its tables.",
      { cause },
    );
  });
}
