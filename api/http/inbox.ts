import type { Socket } from "node:net";
import type { WebSocket } from "ws";
import type { MemoryPool } from "../engine/graphql/budget/memory.ts";
import type { Limits } from "../engine/graphql/limits.ts";
import { drop } from "./delivery.ts";

/** A masked ping or pong, without its payload. */
const CONTROL_FRAME_BYTES = 6;
/** ws answers every ping, whether or not its pongs are read. */
const MOST_UNSENT_BYTES = 1_048_576;

/** Pays for what ws has buffered of a message that is still coming, and drops a client that never finishes it. */
export function meterIncoming(
  webSocket: WebSocket,
  socket: Socket,
  memory: MemoryPool,
  limits: Limits,
): void {
  const holding = memory.open();
  let bytes = 0;
  let deadline: NodeJS.Timeout | undefined;
  function hold(wanted: number): void {
    bytes = Math.max(0, wanted);
    if (bytes > 0) deadline ??= setTimeout(drop, 2 * limits.maxStallMs, socket);
    else {
      clearTimeout(deadline);
      deadline = undefined;
    }
    try {
      holding.resize(bytes);
    } catch {
      drop(socket);
    }
  }
  const passControlFrame = (payload: Buffer): void => {
    hold(bytes - payload.length - CONTROL_FRAME_BYTES);
    if (webSocket.bufferedAmount > MOST_UNSENT_BYTES) drop(socket);
  };
  socket.prependListener("data", (chunk: Buffer) => hold(bytes + chunk.length));
  webSocket.on("message", () => hold(0));
  webSocket.on("ping", passControlFrame).on("pong", passControlFrame);
  socket.once("close", () => {
    hold(0);
    holding.release();
  });
}
