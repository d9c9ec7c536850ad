import { UserError } from "../errors.ts";

/** As `JSON.parse`, but a mistake names its file and line, and a repeated key is not silently dropped. */
export function parseJson(text: string, file: string): unknown {
  if (text.trim() === "") throw new UserError(`${file} is empty.`);
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (cause) {
    const [, reason = "", position] =
      /^(.*?)(?: (?:in JSON )?at position (\d+).*)?$/s.exec((cause as Error).message) ?? [];
    const place = position ? `${file}, line ${lineAt(text, Number(position))},` : file;
    throw new UserError(
      `${place} is not valid JSON: ${reason.replace(/\s+/g, " ").replace(/ is not valid JSON$/, "")}.`,
      { cause },
    );
  }
  refuseRepeatedKeys(text, file);
  return value;
}

function refuseRepeatedKeys(text: string, file: string): void {
  const open: Set<string>[] = [];
  for (const { 0: token, 1: key, 2: colon, index } of text.matchAll(/("(?:[^"\\]|\\.)*")(\s*:)?|[{}]/g)) {
    if (token === "{") open.push(new Set());
    if (token === "}") open.pop();
    if (!key || !colon) continue;
    if (open.at(-1)?.has(key))
      throw new UserError(`${file}, line ${lineAt(text, index)}: ${key} is given twice.`);
    open.at(-1)?.add(key);
  }
}

function lineAt(text: string, position: number): number {
  return text.slice(0, position).split("\n").length;
}
