import { type Command, InvalidArgumentError } from "commander";
import type { Hex } from "../engine/chain/types.ts";
import type { Outcome } from "../market/metered/keeper/deposit.ts";
import type { FundingPlan, PlanFilter } from "../market/metered/keeper/plans.ts";
import { Lifetime } from "./lifetime.ts";
import { createLogger } from "./logging.ts";
import {
  addDatabaseOptions,
  addExamples,
  addNodeOptions,
  type DatabaseOptions,
  type NodeOptions,
  nodeAccess,
  setting,
  wholeNumber,
} from "./options.ts";

interface Options extends DatabaseOptions, NodeOptions, PlanFilter {
  dryRun?: boolean;
  plan?: Hex[];
  maxGas: number;
}

const DEFAULT_MAX_GAS = 500_000;

export function registerKeeper(program: Command): void {
  const command = program
    .command("keeper")
    .description("send the daily funding deposits that are due; exit 1 if any plan failed")
    .option("--dry-run", "simulate the deposits and send nothing; needs no key")
    .option(
      "--plan <address>",
      "also this plan, such as one that has never paid; repeatable",
      (text: string, earlier: Hex[] = []) => [...earlier, address(text)],
    )
    .option("--user <address>", "only this user's instances", address)
    .option("--provider <address>", "only this provider's instances", address)
    .addOption(
      setting("--max-gas <gas>", "the most to spend on one deposit")
        .argParser(wholeNumber(1))
        .default(DEFAULT_MAX_GAS),
    )
    .addHelpText("after", "\nGas is paid by the private key in TOLLGRAPH_KEEPER_KEY.")
    .action((options: Options) => Lifetime.run((lifetime) => keep(lifetime, options)));
  addNodeOptions(addDatabaseOptions(command));
  addExamples(command, "keeper --dry-run", "keeper --rpc-url https://node.example");
}

function address(text: string): Hex {
  if (!/^0x[0-9a-f]{40}$/i.test(text))
    throw new InvalidArgumentError("Expected 0x and 40 hexadecimal digits.");
  return text.toLowerCase() as Hex;
}

async function keep(lifetime: Lifetime, options: Options): Promise<void> {
  const [{ keeperAccount }, { runKeeper }] = await Promise.all([
    import("../market/metered/keeper/account.ts"),
    import("../market/metered/keeper/keeper.ts"),
  ]);
  const account = options.dryRun ? undefined : keeperAccount(process.env);
  const logger = createLogger(options);
  const { counts, indexedBlock, chainBlock } = await runKeeper({
    ...nodeAccess(options),
    databaseUrl: await lifetime.database(options, logger),
    plans: options.plan,
    user: options.user,
    provider: options.provider,
    maxGas: BigInt(options.maxGas),
    account,
    logger,
    onOutcome: print,
    onRefusal: ({ address, reason }) => console.log(`${address} failed: ${reason}`),
  });
  const made = options.dryRun ? `${counts.due} would be sent` : `${counts.sent} sent`;
  const blocks = `The index is at block ${indexedBlock} of ${chainBlock}.`;
  console.log(`${made}, ${counts.failed} failed, ${counts.waiting} not due. ${blocks}`);
  if (counts.failed > 0) process.exitCode = 1;
}

function print({ address, instance, dailyAmount }: FundingPlan, outcome: Outcome): void {
  const deposit = `${dailyAmount} to ${instance}`;
  if (outcome.kind === "sent") console.log(`${address} sent ${deposit} in ${outcome.transaction}`);
  if (outcome.kind === "due") console.log(`${address} would send ${deposit} for ${outcome.gas} gas`);
  if (outcome.kind === "failed") console.log(`${address} failed: ${outcome.reason}`);
}
