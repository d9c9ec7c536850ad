import type { FeeLedger } from "../../market/shared/fees/ledger.ts";
import { exportRows } from "../../market/shared/fees/rows.ts";

/** One object a line. Amounts are strings, since a JSON number loses digits. */
export async function* encodeJsonLines(ledger: FeeLedger): AsyncGenerator<string> {
  for await (const rows of exportRows(ledger)) {
    let text = "";
    for (const row of rows) text += `${JSON.stringify(row)}\n`;
    yield text;
  }
}
