import type { ServerResponse } from "node:http";
import type { Socket } from "node:net";
import type { FastifyReply } from "fastify";
import type { Holding, MemoryPool } from "../engine/graphql/budget/memory.ts";
import type { Limits } from "../engine/graphql/limits.ts";
import { closeSignal } from "./connections.ts";
import { GzipBody, negotiateGzip, storedBlocks } from "./gzip.ts";
import { lengthOf, piecesOf, slices } from "./pieces.ts";

/** A shorter body fits in one packet as it is. */
const LEAST_COMPRESSED_BYTES = 1400;

/** Sends the next part of a body. Resolves when the system has taken it, or the client is gone. */
export type Send = (chunks: readonly Buffer[], isLast: boolean) => Promise<void>;

export type Write = (piece: Buffer, isLast: boolean, taken: () => void) => void;

/** Sends answers as fast as their clients read, and drops the clients that do not. */
export class Courier {
  readonly #limits: Limits;
  readonly #memory: MemoryPool;

  constructor(limits: Limits, memory: MemoryPool) {
    this.#limits = limits;
    this.#memory = memory;
  }

  /** Resolves when the system has taken all of it, or the client is gone. */
  async deliver(
    socket: Socket,
    chunks: readonly Buffer[],
    write: Write,
    start = performance.now(),
  ): Promise<void> {
    const { maxStallMs } = this.#limits;
    const pieces = slices(chunks);
    for (const [index, piece] of pieces.entries()) {
      // A slow reader is borne with only while nobody else needs its memory.
      if (performance.now() - start > maxStallMs && this.#memory.isShedding) drop(socket);
      if (socket.destroyed) return;
      await untilTaken(socket, maxStallMs, (taken) => write(piece, index === pieces.length - 1, taken));
    }
  }

  /** Sends a whole body, with the status and headers that `reply` has. */
  async respond(reply: FastifyReply, chunks: readonly Buffer[]): Promise<void> {
    const send = await this.begin(reply, lengthOf(chunks));
    await send(chunks, true);
  }

  /** Begins a response, compressed if its client and its length allow. */
  async begin(reply: FastifyReply, length?: number): Promise<Send> {
    const { raw: response, request } = reply;
    const { socket } = request.raw;
    const isCompressed = negotiateGzip(reply) && (length === undefined || length >= LEAST_COMPRESSED_BYTES);
    if (isCompressed) reply.header("content-encoding", "gzip");
    else if (length !== undefined) reply.header("content-length", length);
    beginResponse(reply);
    // A pipelined response has no socket until those before it are sent, which is not its reader's doing.
    if (!response.socket) await untilAssigned(response, closeSignal(socket));
    const write = (chunks: readonly Buffer[], ends: boolean, start?: number): Promise<void> =>
      this.deliver(
        socket,
        chunks,
        (piece, isLast, taken) =>
          ends && isLast ? response.end(piece, taken) : response.write(piece, taken),
        start,
      );
    if (!isCompressed || request.method === "HEAD") return write;
    const gzip = new GzipBody();
    return async (chunks, ends) => {
      const start = performance.now();
      const pieces = piecesOf(chunks);
      const holding = this.#memory.open();
      try {
        // A piece is compressed only when the last has been taken, so a slow reader costs no more than one.
        for (const [index, piece] of pieces.entries()) {
          if (socket.destroyed) return;
          const isLast = ends && index === pieces.length - 1;
          await write(await compressWithin(holding, gzip, piece, isLast), isLast, start);
        }
      } finally {
        holding.release();
      }
    };
  }
}

/** An answer that is ready is not refused for want of the memory to compress it. */
async function compressWithin(
  holding: Holding,
  gzip: GzipBody,
  piece: readonly Buffer[],
  isLast: boolean,
): Promise<Buffer[]> {
  const block = await gzip.compress(piece);
  try {
    holding.resize(block.length);
  } catch {
    return gzip.frame(storedBlocks(piece), isLast);
  }
  return [Buffer.concat(gzip.frame([block], isLast))];
}

/** Takes a response out of Fastify's hands, with the headers that its plugins have set. */
export function beginResponse(reply: FastifyReply): void {
  reply.hijack().raw.writeHead(reply.statusCode, reply.getHeaders() as Record<string, string>);
}

/** Resolves when `write` calls back or the connection closes, which it does if that takes too long. */
export function untilTaken(
  socket: Socket,
  stallMs: number,
  write: (taken: () => void) => void,
): Promise<void> {
  const closed = closeSignal(socket);
  return new Promise((resolve) => {
    if (closed.aborted) return resolve();
    const stalled = setTimeout(drop, stallMs, socket);
    const done = (): void => {
      clearTimeout(stalled);
      closed.removeEventListener("abort", done);
      resolve();
    };
    closed.addEventListener("abort", done);
    write(done);
  });
}

/** A reset also frees what the system still buffers for the client. */
export function drop(socket: Socket): void {
  if (!socket.destroyed) socket.resetAndDestroy();
}

function untilAssigned(response: ServerResponse, closed: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    if (closed.aborted) return resolve();
    const done = (): void => {
      closed.removeEventListener("abort", done);
      resolve();
    };
    closed.addEventListener("abort", done);
    response.once("socket", done);
  });
}
