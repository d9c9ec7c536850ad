import type { Column, Export, ExportRow } from "../../../engine/export/dataset.ts";
import { isoTimeWriter } from "../../../engine/export/iso-time.ts";
import { toDecimal } from "../amounts.ts";
import { type FeeLedger, readFeeLedger } from "./ledger.ts";
import { parseSelection } from "./selection.ts";

const plain = (name: string): Column => ({ name, type: "plain" });

const COLUMNS: Column[] = [
  { ...plain("id"), distinct: true },
  { ...plain("time"), sorted: true, twin: { name: "timestamp", as: "isoTime" } },
  { name: "blockNumber", type: "integer" },
  { ...plain("transactionHash"), distinct: true },
  ...["protocol", "kind", "token"].map(plain),
  { name: "symbol", type: "text", nullable: true },
  ...["payer", "beneficiary"].map(plain),
  { ...plain("amount"), distinct: true },
  { ...plain("amountDecimal"), distinct: true, nullable: true, twin: { name: "value", as: "tokens" } },
];

/** The fee ledger, oldest first. */
export const feeExport: Export = (filters) => {
  const selection = parseSelection(filters);
  return async (source) => ({
    noun: "fee",
    block: source.block,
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
