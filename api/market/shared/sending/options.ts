import { InvalidArgumentError, type Option } from "commander";
import { setting, wholeNumber } from "../../../engine/config/flags.ts";

export interface SendingOptions {
  /** The most to offer for a unit of gas, in wei. */
  maxFee?: bigint;
  /** Seconds after which a transaction that is not mined is sent again with a higher fee. */
  replaceAfter?: number;
}

export const DEFAULT_REPLACE_AFTER = 45;

export function sendingOptions(): Option[] {
  return [
    setting(
      "--max-fee <gwei>",
      "the most to pay for a unit of gas (default: 4 times the going fee)",
    ).argParser(weiOfGwei),
    setting("--replace-after <seconds>", "when to raise the fee of a transaction that is not mined")
      .argParser(wholeNumber(1))
      .default(DEFAULT_REPLACE_AFTER),
  ];
}

function weiOfGwei(text: string): bigint {
  const [, whole, fraction = ""] = /^(\d+)(?:\.(\d{1,9}))?$/.exec(text.trim()) ?? [];
  const wei = whole ? BigInt(whole + fraction.padEnd(9, "0")) : 0n;
  if (wei === 0n) throw new InvalidArgumentError("Expected gwei above 0, such as 30 or 0.05.");
  return wei;
}
