import type { Column, Dataset } from "./dataset.ts";

// Without it, Excel reads the file in the system's legacy encoding.
const BYTE_ORDER_MARK = "\uFEFF";

// Spreadsheets skip leading blanks, and some take the full-width signs for the plain ones.
const FORMULA = /^(?:[\s\p{Cc}]*[-=+@－＝＋＠]|[\t\r\n])/u;

/** RFC 4180, in UTF-8. */
export async function* encodeCsv({ columns, batches }: Dataset): AsyncGenerator<string> {
  // The header waits for the first rows, so that a statement that fails at once sends nothing.
  let text = `${BYTE_ORDER_MARK}${columns.map(({ name }) => name).join(",")}\r\n`;
  for await (const rows of batches) {
    for (const row of rows)
      text += `${columns.map((column) => cell(column, row[column.name])).join(",")}\r\n`;
    yield text;
    text = "";
  }
  if (text) yield text;
}

function cell({ type }: Column, value: unknown): unknown {
  if (value === null) return "";
  if (type === "list") return textCell(JSON.stringify(value));
  return type === "text" ? textCell(value as string) : value;
}

function textCell(text: string): string {
  if (/^\w*$/.test(text)) return text;
  const inert = FORMULA.test(text) ? `'${text}` : text;
  return `"${inert.replaceAll('"', '""')}"`;
}
