import { randomBytes } from "node:crypto";
import { createWriteStream } from "node:fs";
import { open, realpath, rename, rm, stat } from "node:fs/promises";
import type { Writable } from "node:stream";
import { describeError, UserError } from "../errors.ts";
import { FAILURE_MARK } from "./formats.ts";

/** Where the command's export goes. If anything fails, `complete` included, call `abandon`. */
export interface Destination {
  write(chunk: string | Uint8Array): Promise<void>;
  complete(): Promise<void>;
  abandon(): Promise<void>;
}

/** A file, or standard output without one. */
export async function openDestination(path: string | undefined): Promise<Destination> {
  if (path === undefined) return streamDestination(process.stdout);
  const existing = await stat(path).catch(() => undefined);
  if (existing?.isDirectory()) throw new UserError(`Cannot write ${path}: it is a folder.`);
  // A device or a pipe must not be replaced by a rename.
  if (existing && !existing.isFile()) return streamDestination(createWriteStream(path));
  return fileDestination(existing ? await realpath(path) : path, existing?.mode);
}

/** The file appears, or replaces an older one, only once it is whole. */
async function fileDestination(path: string, mode: number | undefined): Promise<Destination> {
  const refuse = (cause: unknown): never => {
    throw new UserError(`Cannot write ${path}: ${describeError(cause)}`, { cause });
  };
  const partial = `${path}.${randomBytes(4).toString("hex")}.partial`;
  const file = await open(partial, "wx", mode).catch(refuse);
  return {
    write: (chunk) => file.appendFile(chunk).catch(refuse),
    async complete() {
      await file.sync().catch(refuse);
      await file.close();
      await rename(partial, path).catch(refuse);
    },
    async abandon() {
      await file.close();
      await rm(partial, { force: true });
    },
  };
}

function streamDestination(stream: Writable): Destination {
  let begun = false;
  // Each failure also reaches the callback of the write that met it.
  stream.on("error", () => {});
  const write = (chunk: string | Uint8Array): Promise<void> =>
    new Promise((resolve, reject) => {
      begun = true;
      stream.write(chunk, (cause) =>
        cause
          ? reject(new UserError(`The export was cut short: ${describeError(cause)}`, { cause }))
          : resolve(),
      );
    });
  return {
    write,
    complete: async () => {},
    abandon: async () => {
      if (begun) await write(FAILURE_MARK).catch(() => {});
    },
  };
}
