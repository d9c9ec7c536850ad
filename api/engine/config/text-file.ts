import { readFileSync } from "node:fs";
import { UserError } from "../errors.ts";

const READ_FAILURES: Record<string, string> = {
  ENOENT: "there is no such file",
  EISDIR: "it is a folder",
  EACCES: "permission is denied",
};

/** A file's text, whether it was saved as UTF-8 or UTF-16, with any byte-order mark or line ending. */
export function readTextFile(file: string): string {
  const bytes = readBytes(file);
  const text = new TextDecoder(detectEncoding(bytes)).decode(bytes);
  if (text.includes("\0")) throw new UserError(`${file} is not UTF-8 or UTF-16 text. Save it as UTF-8.`);
  return text.replace(/^\uFEFF+/, "").replace(/\r\n?/g, "\n");
}

function readBytes(file: string): Buffer {
  try {
    return readFileSync(file);
  } catch (cause) {
    const { code = "", message } = cause as NodeJS.ErrnoException;
    throw new UserError(`Cannot read ${file}: ${READ_FAILURES[code] ?? message}.`, { cause });
  }
}

/** Settings begin with an ASCII character, so UTF-16 without a mark shows by its zero byte. */
function detectEncoding([first, second]: Buffer): string {
  if ((first === 0xff && second === 0xfe) || second === 0) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || first === 0) return "utf-16be";
  return "utf-8";
}
