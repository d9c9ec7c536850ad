import { createHash } from "node:crypto";
import { setImmediate as nextPass } from "node:timers/promises";
import { piecesOf } from "./pieces.ts";

/**
 * Made from the answer itself, so no block, reorg or rebuild can leave it right for an old one. Weak, since it
 * is the same with and without gzip.
 */
export async function etagOf(contentType: string, chunks: readonly Buffer[]): Promise<string> {
  const hash = createHash("sha256").update(contentType);
  for (const [index, piece] of piecesOf(chunks).entries()) {
    if (index > 0) await nextPass();
    for (const slice of piece) hash.update(slice);
  }
  return `W/"${hash.digest("base64url")}"`;
}

/** Whether `If-None-Match` names this tag. A cache may list all that it has, with or without their `W/`. */
export function isHeld(ifNoneMatch: string | undefined, etag: string): boolean {
  return ifNoneMatch === "*" || (ifNoneMatch?.includes(etag.replace("W/", "")) ?? false);
}
