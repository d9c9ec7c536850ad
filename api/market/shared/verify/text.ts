// The lengths that subgraph/shared/text.ts cuts strangers' text to.
export const LABEL_LENGTH = 1024;
export const CONTENT_ID_LENGTH = 20_480;

/** A contract's text as the index stores it: cut to a length, and without NUL, which Postgres cannot hold. */
export function asStored(text: string, length: number = LABEL_LENGTH): string {
  const cut = text.length > length ? text.slice(0, length).replace(/[\ud800-\udbff]$/, "") : text;
  return cut.replaceAll("\0", "");
}
