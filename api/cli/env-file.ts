import { statSync } from "node:fs";
import { parse } from "dotenv";
import { readTextFile } from "../engine/config/text-file.ts";
import { UserError } from "../engine/errors.ts";

/** A comment, or a setting whose quoted value may span lines. */
const ENTRY =
  /^[^\S\n]*(?:#.*|(?:export\s+)?[\w.-]+(?:[^\S\n]*=|: )[^\S\n]*(?:(["'`])[\s\S]*?\1.*|(?![^\S\n]*["'`]).*))$/gm;

/** Adds a file's settings to `env`, where it has none of that name. A missing file adds nothing. */
export function loadEnvFile(file = ".env", env: NodeJS.ProcessEnv = process.env): void {
  // Python's virtual environments are often folders of this name.
  if (statSync(file, { throwIfNoEntry: false })?.isDirectory() ?? true) return;
  const text = readTextFile(file);
  refuseStrayLines(text, file);
  for (const [name, value] of Object.entries(parse(text))) {
    if (value.includes("\uFFFD"))
      throw new UserError(`${file}: ${name} is not UTF-8 text. Save the file as UTF-8.`);
    if (value !== "") env[name] ??= value;
  }
}

/** dotenv skips what it cannot read. The message leaves out the value, which may be a secret. */
function refuseStrayLines(text: string, file: string): void {
  const strays = text.replace(ENTRY, (entry) => entry.replace(/[^\n]/g, "")).split("\n");
  const index = strays.findIndex((line) => line.trim() !== "");
  if (index === -1) return;
  const name = /^\s*([A-Z][A-Z_]+)[\s=]/.exec(strays[index] ?? "")?.[1];
  throw new UserError(
    `${file}, line ${index + 1}${name ? ` (${name})` : ""}: expected NAME=value, with any quote closed.`,
  );
}
