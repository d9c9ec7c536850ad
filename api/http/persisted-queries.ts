import { createHash } from "node:crypto";
import { LRUCache } from "lru-cache";
import { UserError } from "../engine/errors.ts";

const STORE_BYTES = 16 * 2 ** 20;
/** The hash, and the store's own records. */
const ENTRY_BYTES = 300;

/** Apollo's link knows these words, and sends the request again with its text. */
export const NOT_FOUND = Buffer.from(
  JSON.stringify({
    errors: [{ message: "PersistedQueryNotFound", extensions: { code: "PERSISTED_QUERY_NOT_FOUND" } }],
  }),
);

/** The hash in a request's `extensions.persistedQuery`. It must be that of `query`, if that is given too. */
export function persistedHash(persisted: unknown, query: string | undefined): string | undefined {
  if (persisted == null) return undefined;
  const { version, sha256Hash } = persisted as Record<string, unknown>;
  if (version !== 1) {
    if (query !== undefined) return undefined;
    throw new UserError("extensions.persistedQuery.version must be 1.");
  }
  if (typeof sha256Hash !== "string" || !/^[0-9a-f]{64}$/i.test(sha256Hash))
    throw new UserError("extensions.persistedQuery.sha256Hash must be 64 hexadecimal digits.");
  const hash = sha256Hash.toLowerCase();
  if (query !== undefined && createHash("sha256").update(query).digest("hex") !== hash)
    throw new UserError("extensions.persistedQuery.sha256Hash is not the SHA-256 of query.");
  return hash;
}

/** Query texts by hash. Losing one costs its next client a round trip, and nothing else. */
export class PersistedQueries {
  readonly #texts = new LRUCache<string, string>({
    maxSize: STORE_BYTES,
    maxEntrySize: STORE_BYTES / 4,
    sizeCalculation: (text) => 2 * text.length + ENTRY_BYTES,
  });

  get(hash: string): string | undefined {
    return this.#texts.get(hash);
  }

  keep(hash: string, query: string): void {
    // A copy of the very bytes that were hashed. A slice would keep its whole URL in memory.
    if (!this.#texts.has(hash)) this.#texts.set(hash, Buffer.from(query).toString());
  }
}
