import { IncomingMessage, type Server, STATUS_CODES } from "node:http";
import type { Duplex } from "node:stream";
import { type ExecutionArgs, GraphQLError } from "graphql";
import { CloseCode, handleProtocols, makeServer } from "graphql-ws";
import { type WebSocket, WebSocketServer } from "ws";
import type { Engine, Operation } from "../graphql/engine.ts";
import { LimitError, type Limits } from "../graphql/limits.ts";
import type { LiveQueries } from "../graphql/live.ts";
import { apiSchema } from "../graphql/schema/build.ts";
import { isOriginAllowed } from "./cors.ts";
import type { RateLimit } from "./rate-limit.ts";
import { HttpError } from "./refusal.ts";

export interface SocketOptions {
  engine: Engine;
  live: LiveQueries;
  limits: Limits;
  rateLimit: RateLimit;
  cors: readonly string[];
}

export interface Sockets {
  count(): number;
  /** Tells clients to reconnect, and drops those that have not gone in time. */
  close(graceMs: number): void;
}

const PING_MS = 30_000;
const GOING_AWAY = 1001;
const MESSAGE_TOO_BIG = 1009;

/**
 * Node hands every request with an Upgrade header to the WebSocket listener, unless its `upgrade` reads false.
 * Java's client and `curl --http2` offer h2c on ordinary requests.
 */
export class UpgradesToWebSocketOnly extends IncomingMessage {
  declare offersUpgrade: boolean;

  get upgrade(): boolean {
    return this.offersUpgrade && /websocket/i.test(this.headers.upgrade ?? "websocket");
  }

  set upgrade(offered: boolean) {
    this.offersUpgrade = offered;
  }
}

/** Serves graphql-ws at /graphql. */
export function serveSockets(server: Server, options: SocketOptions): Sockets {
  const { engine, limits, rateLimit } = options;
  const protocol = graphqlProtocol(options);
  // Somewhat more than the limit gets through to us, so that the usual refusal can name it.
  const sockets = new WebSocketServer({
    noServer: true,
    handleProtocols,
    maxPayload: limits.maxBodyBytes * 4,
  });
  const silent = new WeakSet<WebSocket>();

  function accept(socket: WebSocket, request: IncomingMessage): void {
    const fail = (error: unknown): void =>
      socket.close(CloseCode.InternalServerError, engine.present(error)[0]?.message.slice(0, 100));
    const closed = protocol.opened(
      {
        protocol: socket.protocol,
        send: (data) => new Promise((resolve) => socket.send(data, () => resolve())),
        close: (code, reason) => socket.close(code, reason?.slice(0, 40)),
        onMessage: (handle) =>
          socket.on("message", (data: Buffer) => {
            if (data.length <= limits.maxBodyBytes) handle(String(data)).catch(fail);
            else socket.close(MESSAGE_TOO_BIG, new LimitError("maxBodyBytes", limits).message);
          }),
      },
      request,
    );
    socket.on("pong", () => silent.delete(socket));
    // ws closes the socket itself after a protocol error.
    socket.on("error", () => {});
    socket.once("close", (code, reason) => void closed(code, String(reason)));
  }

  server.on("upgrade", (request, socket, head) => {
    try {
      rateLimit.take(request);
      if (!/^\/graphql\/?(\?|$)/.test(request.url ?? ""))
        throw new HttpError(404, "WebSockets are at /graphql.");
      if (!isOriginAllowed(request, options.cors))
        throw new HttpError(403, "This origin is not allowed (--cors).");
      if (sockets.clients.size >= limits.maxSockets) throw new LimitError("maxSockets", limits);
      sockets.handleUpgrade(request, socket, head, accept);
    } catch (error) {
      const status = error instanceof HttpError ? error.status : 429;
      refuseUpgrade(socket, status, JSON.stringify({ errors: engine.present(error) }));
    }
  });

  const pings = setInterval(() => {
    for (const socket of sockets.clients) {
      if (silent.has(socket)) socket.terminate();
      else socket.ping();
      silent.add(socket);
    }
  }, PING_MS).unref();

  return {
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

/** graphql-ws keeps the protocol; the engine validates and answers, and its JSON passes through as the result. */
function graphqlProtocol({
  engine,
  live,
  limits,
  rateLimit,
}: SocketOptions): ReturnType<typeof makeServer<undefined, IncomingMessage>> {
  const operationOf = (args: ExecutionArgs): Operation => args.rootValue as Operation;
  return makeServer<undefined, IncomingMessage>({
    onSubscribe({ subscriptions, extra }, _id, { query, operationName, variables }) {
      try {
        rateLimit.take(extra);
        if (Object.keys(subscriptions).length > limits.maxSubscriptionsPerSocket)
          throw new LimitError("maxSubscriptionsPerSocket", limits);
        const operation = engine.prepare({ query, operationName, variables });
        return {
          schema: apiSchema().schema,
          document: operation.document.ast,
          operationName,
          rootValue: operation,
        };
      } catch (error) {
        return engine
          .present(error)
          .map(({ message, extensions }) => new GraphQLError(message, { extensions }));
      }
    },
    execute: async (args) => ({ data: { json: (await engine.answer(operationOf(args))).json } }),
    subscribe: (args) => live.follow(operationOf(args)),
    onNext: (_context, _id, _payload, _args, result) => JSON.parse(result.data?.json as string),
  });
}

function refuseUpgrade(socket: Duplex, status: number, json: string): void {
  const headers = `connection: close\r\ncontent-type: application/json\r\ncontent-length: ${Buffer.byteLength(json)}`;
  socket.on("error", () => {});
  socket.end(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\n${headers}\r\n\r\n${json}`, () =>
    socket.destroy(),
  );
}
