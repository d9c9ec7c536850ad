import { setMaxListeners } from "node:events";
import type { IncomingMessage, Server, ServerResponse } from "node:http";
import type { Socket } from "node:net";
import { UserError } from "../engine/errors.ts";
import type { Limits } from "../engine/graphql/limits.ts";

/** A query sent by GET is in the URL. */
export const MOST_HEAD_BYTES = 65_536;
/** Node parses whatever is pipelined, however little of it has been answered. */
const MOST_PIPELINED = 128;
/** Of all connections together: a pass of the event loop reads from every one before it runs anything else. */
const MOST_PIPELINED_IN_A_PASS = 2048;
/** Node's and Fastify's objects for one request. */
export const EXCHANGE_BYTES = 8192;
/** Heads of a usual length are bounded by the count of connections alone. */
const LIGHT_BYTES = 4096;
/** What all heavier connections may hold, as a part of `maxInFlightBytes`. */
const HEAVY_SHARE = 1 / 8;
const REQUEST_LINE_BYTES = "  HTTP/1.1\r\n\r\n".length;
const GONE = new UserError("The request was cut short.");

interface Connection {
  unanswered: number;
  /** The memory of the requests that Node still holds, without their bodies. */
  headBytes: number;
  /** Received, and not yet known to be a head or a body. Negative while a body of known length is due. */
  strayBytes: number;
  lastChunkBytes: number;
  receive(chunk: Buffer): void;
}

/** What has happened in one pass of the event loop. */
interface Pass {
  pipelined: number;
  displacedBytes: number;
}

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

/** Bounds the connections, and what Node parses and holds for them before any route can refuse it. */
export function boundConnections(server: Server, limits: Limits): void {
  const connections = new Connections(limits);
  server.on("connection", (socket: Socket) => connections.open(socket));
  server.prependListener("request", (request, response) => connections.begin(request, response));
  // Node would give the same answer, but unseen.
  server.on("checkExpectation", (request, response) => {
    connections.begin(request, response);
    response.writeHead(417).end();
  });
  // WebSockets have limits of their own.
  server.on("upgrade", (_request, socket: Socket) => connections.forget(socket));
}

/** Whoever needs room displaces the connection that has had it longest, so that none can keep others out. */
class Connections {
  readonly #limits: Limits;
  /** Least recently used first. */
  readonly #all = new Map<Socket, Connection>();
  /** The weights of those that are not light, longest heavy first. */
  readonly #heavy = new Map<Socket, number>();
  #heavyBytes = 0;
  #pass: Pass | undefined;
  /** What Node is parsing, or parsed last. */
  #latest: { socket: Socket; chunk: Buffer } | undefined;

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  open(socket: Socket): void {
    const connection: Connection = {
      unanswered: 0,
      headBytes: 0,
      strayBytes: 0,
      lastChunkBytes: 0,
      // Node tells of a head only once it is whole, and keeps the unfinished ones on the heap.
      receive: (chunk) => {
        this.#latest = { socket, chunk };
        connection.strayBytes += chunk.length;
        connection.lastChunkBytes = chunk.length;
        this.#weigh(socket, connection);
      },
    };
    this.#all.set(socket, connection);
    socket.prependListener("data", connection.receive).once("close", () => this.forget(socket));
    if (this.#all.size > this.#limits.maxConnections) this.#drop(this.#leastNeeded(socket));
  }

  begin(request: IncomingMessage, response: ServerResponse): void {
    const { socket } = request;
    const connection = this.#all.get(socket);
    if (!connection || !this.#admits(connection)) return void this.#drop(socket);
    const length = headLength(request);
    const bytes = length + (connection.unanswered > 0 ? EXCHANGE_BYTES : 0);
    const beyond = Math.min(Math.max(0, connection.strayBytes - length), connection.lastChunkBytes);
    connection.strayBytes = beyond - Number(request.headers["content-length"] ?? 0);
    connection.headBytes += bytes;
    connection.unanswered++;
    this.#all.delete(socket);
    this.#all.set(socket, connection);
    this.#weigh(socket, connection);
    const release = (): void => {
      connection.headBytes -= bytes;
      this.#weigh(socket, connection);
    };
    response.once("finish", () => {
      connection.unanswered--;
      // A request that was refused early is held until the rest of its body has come.
      if (request.complete) release();
      else request.once("end", release);
    });
  }

  forget(socket: Socket): void {
    const connection = this.#all.get(socket);
    if (!connection) return;
    socket.off("data", connection.receive);
    this.#all.delete(socket);
    this.#heavyBytes -= this.#heavy.get(socket) ?? 0;
    this.#heavy.delete(socket);
  }

  #admits({ unanswered }: Connection): boolean {
    if (unanswered === 0) return true;
    return unanswered < MOST_PIPELINED && ++this.#thisPass().pipelined <= MOST_PIPELINED_IN_A_PASS;
  }

  #thisPass(): Pass {
    if (!this.#pass) {
      this.#pass = { pipelined: 0, displacedBytes: 0 };
      setImmediate(() => {
        this.#pass = undefined;
      });
    }
    return this.#pass;
  }

  #weigh(socket: Socket, { headBytes, strayBytes }: Connection): void {
    if (!this.#all.has(socket)) return;
    const bytes = headBytes + Math.min(Math.max(0, strayBytes), MOST_HEAD_BYTES);
    const weight = bytes > LIGHT_BYTES ? bytes : 0;
    this.#heavyBytes += weight - (this.#heavy.get(socket) ?? 0);
    if (weight === 0) return void this.#heavy.delete(socket);
    this.#heavy.set(socket, weight);
    const most = Math.max(HEAVY_SHARE * this.#limits.maxInFlightBytes, 2 * MOST_HEAD_BYTES);
    for (const [oldest, held] of this.#heavy) {
      if (this.#heavyBytes <= most) return;
      const pass = this.#thisPass();
      // What a dropped connection holds is freed only when the pass ends, so after a while the newcomer goes instead.
      if (pass.displacedBytes > most) return void this.#drop(socket);
      pass.displacedBytes += held;
      this.#drop(oldest);
    }
  }

  #leastNeeded(newcomer: Socket): Socket {
    for (const [socket, { unanswered }] of this.#all)
      if (unanswered === 0 && socket !== newcomer) return socket;
    return this.#all.keys().next().value as Socket;
  }

  #drop(socket: Socket): void {
    this.forget(socket);
    socket.destroy();
    // Node would parse the rest of the chunk, which can hold two thousand requests, unless it is malformed.
    if (this.#latest?.socket === socket) this.#latest.chunk.fill(0);
  }
}

/** As it is usually written. */
function headLength({ method = "", url = "", rawHeaders }: IncomingMessage): number {
  // A colon and a space follow each name, and a line end each value.
  return rawHeaders.reduce(
    (sum, text) => sum + text.length + 2,
    method.length + url.length + REQUEST_LINE_BYTES,
  );
}
