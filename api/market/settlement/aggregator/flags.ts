import { InvalidArgumentError, Option } from "commander";
import { setting, wholeNumber } from "../../../engine/config/flags.ts";
import { type SendingOptions, sendingOptions } from "../../shared/sending/options.ts";
import { MOST_OFFERS } from "./choice.ts";

export interface Flags extends SendingOptions {
  once?: boolean;
  dryRun?: boolean;
  currency?: string;
  offers: number;
  settleOnAcceptance?: boolean;
  minAmount?: bigint;
  maxGas: number;
}

export const KEY_VARIABLE = "TOLLGRAPH_AGGREGATOR_KEY";
export const DEFAULT_OFFERS = 3;
export const DEFAULT_MAX_GAS = 3_000_000;

export function aggregatorFlags(): Option[] {
  return [
    new Option("--once", "do what is due and exit, with 1 if anything failed"),
    new Option("--dry-run", "simulate what is due, send nothing and exit; needs no key"),
    setting("--currency <code>", "offer only to providers that pay out in this currency").argParser(
      currencyCode,
    ),
    setting("--offers <count>", "how many providers are offered an order at once")
      .argParser(wholeNumber(1, MOST_OFFERS))
      .default(DEFAULT_OFFERS),
    // Not a variable too: one left in an environment would give money away.
    new Option("--settle-on-acceptance", "pay a provider as soon as it accepts, trusting it to pay the user"),
    setting("--min-amount <units>", "leave smaller orders alone; in base units").argParser(baseUnits),
    // The keeper's variable would be far too low here.
    setting("--max-gas <gas>", "the most to spend on one transaction")
      .env("TOLLGRAPH_AGGREGATOR_MAX_GAS")
      .argParser(wholeNumber(1))
      .default(DEFAULT_MAX_GAS),
    ...sendingOptions(),
  ];
}

function currencyCode(text: string): string {
  const bytes = Buffer.byteLength(text.trim());
  if (bytes === 0 || bytes > 31)
    throw new InvalidArgumentError("Expected a code of 1 to 31 bytes, such as NGN.");
  return text.trim();
}

function baseUnits(text: string): bigint {
  if (!/^\d{1,78}$/.test(text.trim()))
    throw new InvalidArgumentError("Expected a whole number of base units.");
  return BigInt(text);
}
