import type { Dataset } from "./dataset.ts";

/** One object a line. Large numbers are strings, since a JSON number loses digits. */
export async function* encodeJsonLines({ batches }: Dataset): AsyncGenerator<string> {
  for await (const rows of batches) {
    let text = "";
    for (const row of rows) text += `${JSON.stringify(row)}\n`;
    yield text;
  }
}
