import { toDecimal } from "../amounts.ts";
import type { FeeLedger, LedgerFee } from "./ledger.ts";

export const COLUMNS = [
  "id",
  "time",
  "blockNumber",
  "transactionHash",
  "protocol",
  "kind",
  "token",
  "symbol",
  "payer",
  "beneficiary",
  "amount",
  "amountDecimal",
] as const;

/** Only `symbol` is free text: a token can say anything there. */
export interface ExportRow extends Omit<LedgerFee, "timestamp"> {
  time: string;
  symbol: string | null;
  amountDecimal: string | null;
}

const SECONDS_PER_DAY = 86_400;
const TWO_DIGITS = Array.from({ length: 60 }, (_, number) => String(number).padStart(2, "0"));

export async function* exportRows({ batches, tokens }: FeeLedger): AsyncGenerator<ExportRow[]> {
  const isoTime = isoTimeWriter();
  for await (const fees of batches) {
    yield fees.map((fee) => {
      const token = tokens.get(fee.token);
      return {
        id: fee.id,
        time: isoTime(fee.timestamp),
        blockNumber: fee.blockNumber,
        transactionHash: fee.transactionHash,
        protocol: fee.protocol,
        kind: fee.kind,
        token: fee.token,
        symbol: token?.symbol ?? null,
        payer: fee.payer,
        beneficiary: fee.beneficiary,
        amount: fee.amount,
        amountDecimal: toDecimal(fee.amount, token?.decimals ?? null),
      };
    });
  }
}

/** Date's own formatting is slow for a million rows, so it is asked only when the day changes. */
function isoTimeWriter(): (timestamp: number) => string {
  let midnight = Number.NaN;
  let date = "";
  return (timestamp) => {
    const second = timestamp % SECONDS_PER_DAY;
    if (timestamp - second !== midnight) {
      midnight = timestamp - second;
      date = new Date(midnight * 1000).toISOString().replace(/T.*/, "");
    }
    const minute = Math.floor(second / 60);
    return `${date}T${TWO_DIGITS[Math.floor(minute / 60)]}:${TWO_DIGITS[minute % 60]}:${TWO_DIGITS[second % 60]}Z`;
  };
}
