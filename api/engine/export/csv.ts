import type { FeeLedger } from "../../market/shared/fees/ledger.ts";
import { COLUMNS, type ExportRow, exportRows } from "../../market/shared/fees/rows.ts";

// Without it, Excel reads the file in the system's legacy encoding.
const BYTE_ORDER_MARK = "\uFEFF";

// Spreadsheets skip leading blanks, and some take the full-width signs for the plain ones.
const FORMULA = /^(?:[\s\p{Cc}]*[-=+@－＝＋＠]|[\t\r\n])/u;

/** RFC 4180, in UTF-8. */
export async function* encodeCsv(ledger: FeeLedger): AsyncGenerator<string> {
  // The header waits for the first rows, so that a statement that fails at once sends nothing.
  let text = `${BYTE_ORDER_MARK}${COLUMNS.join(",")}\r\n`;
  for await (const rows of exportRows(ledger)) {
    for (const row of rows) text += csvLine(row);
    yield text;
    text = "";
  }
  if (text) yield text;
}

function csvLine(row: ExportRow): string {
  return `${row.id},${row.time},${row.blockNumber},${row.transactionHash},${row.protocol},${row.kind},${row.token},${textCell(row.symbol ?? "")},${row.payer},${row.beneficiary},${row.amount},${row.amountDecimal ?? ""}\r\n`;
}

function textCell(text: string): string {
  if (/^\w*$/.test(text)) return text;
  const inert = FORMULA.test(text) ? `'${text}` : text;
  return `"${inert.replaceAll('"', '""')}"`;
}
