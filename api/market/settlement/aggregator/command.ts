import { BaseError, type LocalAccount } from "viem";
import type { Hex } from "../../../engine/chain/types.ts";
import { UserError } from "../../../engine/errors.ts";
import type { BotAct, BotTurn } from "../../shared/bot.ts";
import { accountOfKey } from "../../shared/private-key.ts";
import { reasonOf } from "../../shared/sending/reasons.ts";
import { nameOf } from "./actions.ts";
import type { AggregatorOptions, Outcome } from "./aggregator.ts";
import { type Flags, KEY_VARIABLE } from "./flags.ts";
import { describeHalts, keepRunning, runOnce, settleOrder } from "./run.ts";
import { NoGateway } from "./worklist.ts";

export function route(flags: Flags): BotAct {
  const account = accountFor(flags);
  return async (turn) => {
    const options = optionsOf(flags, account, turn);
    try {
      if (flags.once || flags.dryRun) return await routeOnce(options, turn.print);
      await keepRunning(options, !turn.isOnly);
    } catch (error) {
      if (turn.isOnly || !(error instanceof NoGateway)) throw plainly(error);
      turn.print("It has no SettlementGateway, so there is nothing to route.");
    }
    return true;
  };
}

export function settle(flags: Flags, text: string): BotAct {
  if (!/^0x[0-9a-f]{64}$/i.test(text)) throw new UserError("An order's id is 0x and 64 hexadecimal digits.");
  const order = text.toLowerCase() as Hex;
  const account = accountFor(flags);
  return async (turn) => {
    if (!turn.isOnly) throw new UserError("settle is for one network. Choose it with --network.");
    const outcome = await settleOrder(optionsOf(flags, account, turn), order).catch((error) => {
      throw plainly(error);
    });
    if (outcome === "settled before") turn.print(`${order} is already settled`);
    return outcome === "settled before" || outcome.kind !== "failed";
  };
}

async function routeOnce(options: AggregatorOptions, print: BotTurn["print"]): Promise<boolean> {
  const report = await runOnce(options);
  const { counts, obstacle, indexedBlock, head } = report;
  const halted = describeHalts(report);
  if (halted) print(halted);
  if (obstacle) print(`No offers can be made until the index catches up: ${obstacle}`);
  const made = options.dryRun ? `${counts.due} would be sent` : `${counts.sent} sent`;
  print(`${made}, ${counts.failed} failed. The index is at block ${indexedBlock} of ${head.number}.`);
  return counts.failed === 0 && !obstacle;
}

function accountFor({ dryRun }: Flags): LocalAccount | undefined {
  const key = process.env[KEY_VARIABLE];
  if (key) return accountOfKey(key, KEY_VARIABLE);
  if (dryRun) return undefined;
  throw new UserError(
    `Set ${KEY_VARIABLE} to the private key of an account with AGGREGATOR_ROLE, or use --dry-run.`,
  );
}

function optionsOf(
  { dryRun, currency, offers, settleOnAcceptance, minAmount, maxGas, maxFee, replaceAfter }: Flags,
  account: LocalAccount | undefined,
  { databaseUrl, home, nodes, logger, signal, print }: BotTurn,
): AggregatorOptions & { signal: AbortSignal } {
  return {
    ...nodes,
    ...{ databaseUrl, home, logger, signal, account },
    ...{ dryRun, currency, offers, settleOnAcceptance, minAmount, maxFee, replaceAfter },
    maxGas: BigInt(maxGas),
    onOutcome: (action, outcome) => print(`${nameOf(action)} ${describe(outcome)}`),
  };
}

function describe(outcome: Outcome): string {
  if (outcome.kind === "sent") return `sent in ${outcome.transaction}`;
  return outcome.kind === "due" ? `would be sent for ${outcome.gas} gas` : `failed: ${outcome.reason}`;
}

/** viem's own message runs to many lines, and quotes the request. */
function plainly(error: unknown): unknown {
  return error instanceof BaseError ? new UserError(`The node failed: ${reasonOf(error)}`) : error;
}
