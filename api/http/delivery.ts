import type { ServerResponse } from "node:http";
import type { Socket } from "node:net";
import type { FastifyReply } from "fastify";
import type { MemoryPool } from "../engine/graphql/budget/memory.ts";
import type { Limits } from "../engine/graphql/limits.ts";
import { closeSignal } from "./connections.ts";

/** Progress is seen piece by piece, and one write never holds the event loop for long. */
const PIECE_BYTES = 262_144;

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
  async deliver(socket: Socket, chunks: readonly Buffer[], write: Write): Promise<void> {
    const { maxStallMs } = this.#limits;
    const start = performance.now();
    const pieces = chunks.flatMap(piecesOf);
    for (const [index, piece] of pieces.entries()) {
      // A slow reader is borne with only while nobody else needs its memory.
      if (performance.now() - start > maxStallMs && this.#memory.isShedding) drop(socket);
      if (socket.destroyed) return;
      await untilTaken(socket, maxStallMs, (taken) => write(piece, index === pieces.length - 1, taken));
    }
  }

  /** Sends a whole body, with the status and headers that `reply` has. */
  async respond(reply: FastifyReply, chunks: readonly Buffer[]): Promise<void> {
    const { raw: response, request } = reply;
    const { socket } = request.raw;
    beginResponse(
      reply.header(
        "content-length",
        chunks.reduce((sum, { length }) => sum + length, 0),
      ),
    );
    // A pipelined response has no socket until those before it are sent, which is not its reader's doing.
    if (!response.socket) await untilAssigned(response, closeSignal(socket));
    await this.deliver(socket, chunks, (piece, isLast, taken) =>
      isLast ? response.end(piece, taken) : response.write(piece, taken),
    );
  }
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

function piecesOf(chunk: Buffer): Buffer[] {
  if (chunk.length <= PIECE_BYTES) return [chunk];
  return Array.from({ length: Math.ceil(chunk.length / PIECE_BYTES) }, (_, index) =>
    chunk.subarray(index * PIECE_BYTES, (index + 1) * PIECE_BYTES),
  );
}
