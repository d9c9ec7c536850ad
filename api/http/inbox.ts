import type { Socket } from "node:net";
import type { WebSocket } from "ws";
import type { MemoryPool } from "../engine/graphql/budget/memory.ts";
import type { Limits } from "../engine/graphql/limits.ts";
import { drop } from "./delivery.ts";

/** A masked ping or pong, without its payload. */
const CONTROL_FRAME_BYTES = 6;
/** The shortest frame that ws keeps. */
const LEAST_FRAGMENT_BYTES = CONTROL_FRAME_BYTES + 1;
/** A message can come a byte at a time, each in a buffer of its own. */
const CHUNK_BYTES = 200;
const FRAGMENT_BYTES = 120;
/** ws answers every ping, whether or not its pongs are read. */
const MOST_UNSENT_BYTES = 1_048_576;

/** Enough for the longest message in fragments of a kilobyte. */
export function mostFragments({ maxBodyBytes }: Limits): number {
  return Math.max(1024, Math.ceil(maxBodyBytes / 1024));
}

/** Pays for what ws has buffered of a message that is still coming, and drops a client that never finishes it. */
export function meterIncoming(
  webSocket: WebSocket,
  socket: Socket,
  memory: MemoryPool,
  limits: Limits,
): void {
  const holding = memory.open();
  let bytes = 0;
  /** Every chunk since the message began: one byte of it keeps the whole chunk, whatever else that held. */
  let chunkBytes = 0;
  let deadline: NodeJS.Timeout | undefined;
  function hold(wanted: number): void {
    bytes = Math.max(0, wanted);
    if (bytes > 0) deadline ??= setTimeout(drop, 2 * limits.maxStallMs, socket);
    else {
      clearTimeout(deadline);
      deadline = undefined;
      chunkBytes = 0;
    }
    const fragments = Math.min(Math.floor(bytes / LEAST_FRAGMENT_BYTES), mostFragments(limits));
    try {
      holding.resize(chunkBytes + fragments * FRAGMENT_BYTES);
    } catch {
      drop(socket);
    }
  }
  const passControlFrame = (payload: Buffer): void => {
    hold(bytes - payload.length - CONTROL_FRAME_BYTES);
    if (webSocket.bufferedAmount > MOST_UNSENT_BYTES) drop(socket);
  };
  socket.prependListener("data", ({ length }: Buffer) => {
    chunkBytes += length + CHUNK_BYTES;
    hold(bytes + length);
  });
  webSocket.on("message", () => hold(0));
  webSocket.on("ping", passControlFrame).on("pong", passControlFrame);
  socket.once("close", () => {
    hold(0);
    holding.release();
  });
}
