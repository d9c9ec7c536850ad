import { InvalidArgumentError, Option } from "commander";
import type { Hex } from "../../../engine/chain/types.ts";
import { setting, wholeNumber } from "../../../engine/config/flags.ts";
import { UserError } from "../../../engine/errors.ts";
import type { Bot } from "../../shared/bot.ts";
import { type SendingOptions, sendingOptions } from "../../shared/sending/options.ts";
import type { Outcome } from "./deposit.ts";
import type { FundingPlan, PlanFilter } from "./plans.ts";

interface Options extends PlanFilter, SendingOptions {
  dryRun?: boolean;
  plan?: Hex[];
  maxGas: number;
  cancelUnknown?: boolean;
}

const DEFAULT_MAX_GAS = 500_000;

export const keeperBot: Bot<Options> = {
  name: "keeper",
  description: "send the daily funding deposits that are due; exit 1 if any plan failed",
  options: () => [
    new Option("--dry-run", "simulate the deposits and send nothing; needs no key"),
    new Option("--plan <address>", "also this plan, such as one that has never paid; repeatable").argParser(
      (text: string, earlier: Hex[] = []) => [...earlier, address(text)],
    ),
    new Option("--user <address>", "only this user's instances").argParser(address),
    new Option("--provider <address>", "only this provider's instances").argParser(address),
    setting("--max-gas <gas>", "the most to spend on one deposit")
      .argParser(wholeNumber(1))
      .default(DEFAULT_MAX_GAS),
    ...sendingOptions(),
    new Option("--cancel-unknown", "cancel the key's stuck transactions that the node does not show"),
  ],
  help: "Gas is paid by the private key in TOLLGRAPH_KEEPER_KEY.",
  examples: ["keeper --dry-run", "keeper --rpc-url https://node.example"],

  async load({ dryRun, plan: plans, user, provider, maxGas, maxFee, replaceAfter, cancelUnknown }) {
    const [{ keeperAccount }, { runKeeper }] = await Promise.all([
      import("./account.ts"),
      import("./keeper.ts"),
    ]);
    const account = dryRun ? undefined : keeperAccount(process.env);
    return async ({ databaseUrl, home, nodes, logger, isOnly, print }) => {
      // One address can be a different contract on each chain.
      if (plans && !isOnly) throw new UserError("--plan is for one network. Choose it with --network.");
      const { counts, indexedBlock, chainBlock } = await runKeeper({
        ...nodes,
        databaseUrl,
        home,
        plans,
        user,
        provider,
        maxGas: BigInt(maxGas),
        maxFee,
        replaceAfter,
        cancelUnknown,
        account,
        logger,
        onOutcome: (plan, outcome) => outcome.kind !== "waiting" && print(describe(plan, outcome)),
        onRefusal: ({ address, reason }) => print(`${address} failed: ${reason}`),
      });
      const made = dryRun ? `${counts.due} would be sent` : `${counts.sent} sent`;
      print(
        `${made}, ${counts.failed} failed, ${counts.waiting} not due. The index is at block ${indexedBlock} of ${chainBlock}.`,
      );
      return counts.failed === 0;
    };
  },
};

function address(text: string): Hex {
  if (!/^0x[0-9a-f]{40}$/i.test(text))
    throw new InvalidArgumentError("Expected 0x and 40 hexadecimal digits.");
  return text.toLowerCase() as Hex;
}

function describe(
  { address, instance, dailyAmount }: FundingPlan,
  outcome: Exclude<Outcome, { kind: "waiting" }>,
): string {
  const deposit = `${dailyAmount} to ${instance}`;
  if (outcome.kind === "sent") return `${address} sent ${deposit} in ${outcome.transaction}`;
  if (outcome.kind === "due") return `${address} would send ${deposit} for ${outcome.gas} gas`;
  return `${address} failed: ${outcome.reason}`;
}
