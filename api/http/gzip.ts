import { promisify } from "node:util";
import { constants, crc32, deflateRaw, deflateRawSync } from "node:zlib";
import { negotiate } from "@fastify/accept-negotiator";
import type { FastifyReply } from "fastify";
import pLimit from "p-limit";
import { lengthOf, slices } from "./pieces.ts";

/** RFC 1952: deflate, with no name or time, from an unknown system. */
const HEADER = Buffer.from([0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 255]);
const EMPTY_LAST_BLOCK = [3, 0];
const STORED_BLOCK_BYTES = 65_535;
/** A flush ends a piece on a whole byte, so that any other piece can follow it. */
const OPTIONS = { level: 4, finishFlush: constants.Z_SYNC_FLUSH };
/** Compressing this much takes no longer than handing it to another thread. */
const AT_ONCE_BYTES = 8192;
/** Half of Node's thread pool, which also resolves names and reads files. */
const inPool = pLimit(2);
const deflate = promisify(deflateRaw);

/** Adds to the request headers that a cache must tell answers apart by. */
export function varyBy(reply: FastifyReply, header: string): void {
  reply.header("vary", [reply.getHeader("vary") ?? [], header].flat().join(", "));
}

/** Whether the client takes gzip. The reply will say that it depends on that. */
export function negotiateGzip(reply: FastifyReply): boolean {
  varyBy(reply, "Accept-Encoding");
  return negotiate(reply.request.headers["accept-encoding"]?.toLowerCase() ?? "", ["gzip"]) === "gzip";
}

/**
 * One gzip body, whose pieces are each compressed alone. zlib's stream would keep a quarter of a megabyte for as
 * long as a client takes to read; this keeps nothing, and bodies take turns a piece at a time.
 */
export class GzipBody {
  #checksum = 0;
  #length = 0;
  #begun = false;

  /** A client can decode all that it has been sent, without waiting for more. */
  async compress(piece: readonly Uint8Array[]): Promise<Buffer> {
    const take = (): Buffer => {
      const plain = Buffer.concat(piece);
      // zlib answers an empty buffer with the checksum to start from.
      if (plain.length > 0) this.#checksum = crc32(plain, this.#checksum);
      this.#length += plain.length;
      return plain;
    };
    return lengthOf(piece) <= AT_ONCE_BYTES
      ? deflateRawSync(take(), OPTIONS)
      : inPool(() => deflate(take(), OPTIONS));
  }

  /** What to send for the next blocks. A body that never gets its last ones fails the client's check. */
  frame(blocks: readonly Buffer[], isLast: boolean): Buffer[] {
    const header = this.#begun ? [] : [HEADER];
    this.#begun = true;
    if (!isLast) return [...header, ...blocks];
    const trailer = Buffer.alloc(10);
    trailer.set(EMPTY_LAST_BLOCK);
    trailer.writeUInt32LE(this.#checksum, 2);
    trailer.writeUInt32LE(this.#length % 2 ** 32, 6);
    return [...header, ...blocks, trailer];
  }
}

/** Blocks that can stand in for a compressed piece, and take no memory beside its own. */
export function storedBlocks(piece: readonly Buffer[]): Buffer[] {
  return slices(piece, STORED_BLOCK_BYTES).flatMap((slice) => {
    const head = Buffer.alloc(5);
    head.writeUInt16LE(slice.length, 1);
    head.writeUInt16LE(STORED_BLOCK_BYTES - slice.length, 3);
    return [head, slice];
  });
}

export interface DownloadEncoding {
  headers: Record<string, string>;
  encode(chunk: string | Uint8Array): Promise<string | Uint8Array>;
  /** The last bytes of a whole download. */
  end(): Buffer | undefined;
}

/** For a route that writes its body itself. */
export function downloadEncoding(reply: FastifyReply, isCompressible: boolean): DownloadEncoding {
  if (!isCompressible || !negotiateGzip(reply))
    return { headers: {}, encode: async (chunk) => chunk, end: () => undefined };
  const gzip = new GzipBody();
  return {
    headers: { "content-encoding": "gzip" },
    async encode(chunk) {
      const block = await gzip.compress([typeof chunk === "string" ? Buffer.from(chunk) : chunk]);
      return Buffer.concat(gzip.frame([block], false));
    },
    end: () => Buffer.concat(gzip.frame([], true)),
  };
}
