import type { Column, Export, ExportRow } from "../../../engine/export/dataset.ts";
import { toDecimal } from "../amounts.ts";
import { type FeeLedger, readFeeLedger } from "./ledger.ts";
import { parseSelection } from "./selection.ts";

const plain = (name: string): Column => ({ name, type: "plain" });

const COLUMNS: Column[] = [
  { ...plain("id"), distinct: true },
  { ...plain("time"), sorted: true },
  { name: "blockNumber", type: "integer" },
  { ...plain("transactionHash"), distinct: true },
  ...["protocol", "kind", "token"].map(plain),
  { name: "symbol", type: "text", nullable: true },
  ...["payer", "beneficiary"].map(plain),
  { ...plain("amount"), distinct: true },
  { ...plain("amountDecimal"), distinct: true, nullable: true },
];

const SECONDS_PER_DAY = 86_400;
const TWO_DIGITS = Array.from({ length: 60 }, (_, number) => String(number).padStart(2, "0"));

/** The fee ledger, oldest first. */
export const feeExport: Export = (filters) => {
  const selection = parseSelection(filters);
  return async (source) => ({
    noun: "fee",
    block: source.head,
    columns: COLUMNS,
    batches: exportRows(await readFeeLedger(source, selection)),
  });
};

async function* exportRows({ batches, tokens }: FeeLedger): AsyncGenerator<ExportRow[]> {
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
