import { setMaxListeners } from "node:events";
import type { IncomingMessage, Server, ServerResponse } from "node:http";
import type { Socket } from "node:net";
import { UserError } from "../engine/errors.ts";
import type { Limits } from "../engine/graphql/limits.ts";

/** Node parses whatever is pipelined, however little of it has been answered. */
const MOST_PIPELINED = 128;
const GONE = new UserError("The request was cut short.");

const signals = new WeakMap<Socket, AbortSignal>();

/** Aborts when a connection closes. A pipelined response hears of that in no other way. */
export function closeSignal(socket: Socket): AbortSignal {
  let signal = signals.get(socket);
  if (!signal) {
    const closed = new AbortController();
    signal = closed.signal;
    signals.set(socket, signal);
    setMaxListeners(0, signal);
    if (socket.destroyed) closed.abort(GONE);
    else socket.once("close", () => closed.abort(GONE));
  }
  return signal;
}

/** Bounds the connections, and the requests on each. A newcomer displaces the one that was used longest ago. */
export function boundConnections(server: Server, limits: Limits): void {
  /** The unanswered requests of each connection, least recently used first. */
  const unanswered = new Map<Socket, number>();
  function drop(socket: Socket): void {
    unanswered.delete(socket);
    socket.destroy();
  }
  function leastNeeded(newcomer: Socket): Socket {
    for (const [socket, count] of unanswered) if (count === 0 && socket !== newcomer) return socket;
    return unanswered.keys().next().value as Socket;
  }
  server.on("connection", (socket: Socket) => {
    unanswered.set(socket, 0);
    socket.once("close", () => unanswered.delete(socket));
    if (unanswered.size > limits.maxConnections) drop(leastNeeded(socket));
  });
  server.prependListener("request", ({ socket }: IncomingMessage, response: ServerResponse) => {
    const count = (unanswered.get(socket) ?? 0) + 1;
    if (count > MOST_PIPELINED || socket.destroyed) return drop(socket);
    unanswered.delete(socket);
    unanswered.set(socket, count);
    response.once("finish", () => {
      if (unanswered.has(socket)) unanswered.set(socket, (unanswered.get(socket) as number) - 1);
    });
  });
  // WebSockets have a limit of their own.
  server.on("upgrade", (_request, socket: Socket) => unanswered.delete(socket));
}
