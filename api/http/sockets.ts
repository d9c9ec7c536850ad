import { setImmediate as nextPass } from "node:timers/promises";
import type { FastifyReply, FastifyRequest } from "fastify";
import { CloseCode, handleProtocols } from "graphql-ws";
import { type WebSocket, WebSocketServer } from "ws";
import { parsedBytes } from "../engine/graphql/budget/memory.ts";
import { serial } from "../engine/graphql/budget/serial.ts";
import { takeTurn } from "../engine/graphql/budget/turns.ts";
import { LimitError, OverloadError } from "../engine/graphql/limits.ts";
import { REQUEST_BYTES_PER_MS } from "../engine/graphql/operation.ts";
import type { ServedNetwork } from "../engine/graphql/served-network.ts";
import { closeSignal } from "./connections.ts";
import type { Courier } from "./delivery.ts";
import { meterIncoming, mostFragments } from "./inbox.ts";
import { isOriginAllowed } from "./origins.ts";
import { Outbox } from "./outbox.ts";
import { type CountRequest, clientOf } from "./rate-limit.ts";
import { HttpError } from "./refusal.ts";
import { graphqlProtocol, type Peer, type ProtocolOptions } from "./socket-protocol.ts";

export interface SocketOptions extends ProtocolOptions {
  courier: Courier;
  countRequest: CountRequest;
  cors: readonly string[];
}

export interface Sockets {
  /** Completes a handshake, or throws why not. */
  accept(request: FastifyRequest, reply: FastifyReply, head: Buffer, network: ServedNetwork): void;
  count(): number;
  /** Tells clients to reconnect, and drops those that have not gone in time. */
  close(graceMs: number): void;
}

type Handle = (text: string) => Promise<void>;

const PING_MS = 30_000;
const GOING_AWAY = 1001;
const MESSAGE_TOO_BIG = 1009;
const TRY_AGAIN_LATER = 1013;
const LONGEST_CLOSE_REASON = 120;
/** What a message costs while it waits to be handled, or for its reply to be read, beyond its length. */
const MESSAGE_BYTES = 2048;
/** What one socket may have waiting before it is no longer read from. */
const MOST_WAITING_BYTES = 262_144;

/** Serves graphql-ws. */
export function createSockets(options: SocketOptions): Sockets {
  const { engine, limits, memory, courier, countRequest, cors } = options;
  const protocol = graphqlProtocol(options);
  const sockets = new WebSocketServer({
    noServer: true,
    handleProtocols,
    // Somewhat more than the limit gets through to us, so that the usual refusal can name it.
    maxPayload: limits.maxBodyBytes * 4,
    maxBufferedChunks: 16_384,
    maxFragments: mostFragments(limits),
    // One message for each pass of the event loop, however many came in a packet.
    allowSynchronousEvents: false,
  });
  const silent = new WeakSet<WebSocket>();

  function serve(webSocket: WebSocket, request: FastifyRequest, network: ServedNetwork): void {
    const { socket } = request.raw;
    const client = clientOf(request);
    const outbox = new Outbox(webSocket, socket, courier);
    const peer: Peer = {
      client,
      network,
      signal: closeSignal(socket),
      outbox,
      count: () => countRequest(request),
      answering: serial(),
    };
    const receiving = serial();
    let waitingBytes = 0;

    function fail(cause: unknown): void {
      // graphql-ws writes a ping's payload back, and runs out of stack if that is nested without end.
      const error = cause instanceof RangeError ? new LimitError("maxDepth", limits) : cause;
      let code: number = error instanceof LimitError ? MESSAGE_TOO_BIG : CloseCode.InternalServerError;
      if (error instanceof OverloadError) code = TRY_AGAIN_LATER;
      webSocket.close(code, engine.present(error)[0]?.message.slice(0, LONGEST_CLOSE_REASON));
    }

    /** Pays for a message or a reply while it waits. A socket with many waiting is not read from. */
    async function whileWaiting(length: number, wait: () => Promise<unknown>): Promise<void> {
      const bytes = length + MESSAGE_BYTES;
      const held = memory.open();
      held.add(bytes);
      waitingBytes += bytes;
      if (waitingBytes > MOST_WAITING_BYTES) webSocket.pause();
      try {
        await wait();
      } finally {
        held.release();
        waitingBytes -= bytes;
        if (waitingBytes <= MOST_WAITING_BYTES && webSocket.isPaused) webSocket.resume();
      }
    }

    /** graphql-ws loses track of an id that is reused while it is being prepared, so messages go one at a time. */
    async function dispatch(data: Buffer, handle: Handle): Promise<void> {
      await takeTurn(client, data.length / REQUEST_BYTES_PER_MS, () => {
        if (webSocket.readyState !== webSocket.OPEN) return;
        const message = { length: data.length, bytes: parsedBytes(data), holding: memory.open() };
        message.holding.add(message.bytes);
        peer.message = message;
        // It settles only when a subscription ends.
        handle(String(data)).catch(fail).finally(message.holding.release);
      });
      await peer.message?.prepared;
      peer.message = undefined;
      await nextPass();
    }

    async function receive(data: Buffer, handle: Handle): Promise<void> {
      if (data.length > limits.maxBodyBytes) throw new LimitError("maxBodyBytes", limits);
      await whileWaiting(data.length, () => receiving(() => dispatch(data, handle)));
    }

    const closed = protocol.opened(
      {
        protocol: webSocket.protocol,
        send: (text) => whileWaiting(text.length, () => outbox.sendText(text)),
        close: (code, reason) => webSocket.close(code, reason?.slice(0, 40)),
        onMessage: (handle) =>
          webSocket.on("message", (data: Buffer) => void receive(data, handle).catch(fail)),
      },
      peer,
    );
    meterIncoming(webSocket, socket, memory, limits);
    webSocket.on("pong", () => silent.delete(webSocket));
    // ws closes the socket itself after a protocol error.
    webSocket.on("error", () => {});
    webSocket.once("close", (code, reason) => void closed(code, String(reason)).catch(fail));
  }

  const pings = setInterval(() => {
    for (const socket of sockets.clients) {
      if (silent.has(socket)) socket.terminate();
      else socket.ping();
      silent.add(socket);
    }
  }, PING_MS).unref();

  return {
    accept(request, reply, head, network) {
      const { raw } = request;
      // Browsers apply no CORS to a WebSocket, but do name the page's origin.
      if (!isOriginAllowed(request, cors)) throw new HttpError(403, "This origin is not allowed (--cors).");
      if (sockets.clients.size >= limits.maxSockets) throw new LimitError("maxSockets", limits);
      reply.hijack().raw.detachSocket(raw.socket);
      sockets.handleUpgrade(raw, raw.socket, head, (webSocket) => serve(webSocket, request, network));
    },
    count: () => sockets.clients.size,
    close(graceMs) {
      clearInterval(pings);
      sockets.close();
      for (const socket of sockets.clients) {
        socket.close(GOING_AWAY, "The server is stopping");
        setTimeout(() => socket.terminate(), graceMs).unref();
      }
    },
  };
}
