import { type ExecutionArgs, GraphQLError, parse } from "graphql";
import { makeServer, type Server } from "graphql-ws";
import { UserError } from "../engine/errors.ts";
import type { Client } from "../engine/graphql/budget/fair-queue.ts";
import type { Holding, MemoryPool } from "../engine/graphql/budget/memory.ts";
import type { Serial } from "../engine/graphql/budget/serial.ts";
import type { Engine } from "../engine/graphql/engine.ts";
import { LimitError, type Limits } from "../engine/graphql/limits.ts";
import type { LiveQueries, Subscriber } from "../engine/graphql/live.ts";
import { type GraphqlRequest, REQUEST_BYTES_PER_MS } from "../engine/graphql/operation.ts";
import type { ServedNetwork } from "../engine/graphql/served-network.ts";
import { measureValues } from "../engine/graphql/sizes.ts";
import type { Outbox } from "./outbox.ts";

export interface ProtocolOptions {
  engine: Engine;
  live: LiveQueries;
  limits: Limits;
  memory: MemoryPool;
}

/** A message that graphql-ws is handling. */
export interface Message {
  length: number;
  /** Its memory once parsed, which `holding` pays for until an operation takes it over. */
  bytes: number;
  holding: Holding;
  /** Set if it asks for an operation. Resolves when that has been prepared or refused. */
  prepared?: Promise<unknown>;
}

/** One WebSocket, as its operations see it. */
export interface Peer {
  client: Client;
  network: ServedNetwork;
  /** Aborts when it closes. */
  signal: AbortSignal;
  outbox: Outbox;
  /** Counts an operation towards the client's rate, and rejects if it is one too many. */
  count(): Promise<void>;
  message?: Message | undefined;
  /** Its operations are answered one at a time. */
  answering: Serial;
}

type Start = Omit<Subscriber, "signal"> & { release(): void };

const ENDED = new UserError("The operation has ended.");
/** The closures, promises and listeners of one operation. */
const OPERATION_BYTES = 4096;
/** graphql-ws wants a document, and only looks at its type. */
const STAND_IN = parse("subscription { __typename }");

/** graphql-ws keeps the protocol; the engine validates and answers, and answers go straight to the outbox. */
export function graphqlProtocol(options: ProtocolOptions): Server<Peer> {
  return makeServer<undefined, Peer>({
    onConnect(context) {
      // Nothing reads them, and they may be as large as a message.
      Object.assign(context, { connectionParams: undefined });
    },
    onSubscribe({ subscriptions, extra: peer }, id, { query, operationName, variables }) {
      const message = peer.message as Message;
      const running = Object.keys(subscriptions).length;
      const prepared = prepare(
        { id, running, request: { query, operationName, variables }, message },
        peer,
        options,
      );
      message.prepared = prepared;
      return prepared;
    },
    subscribe: ({ rootValue }: ExecutionArgs) => run(rootValue as Start, options.live),
  });
}

async function prepare(
  {
    id,
    running,
    request,
    message,
  }: { id: string; running: number; request: GraphqlRequest; message: Message },
  { client, network, signal, outbox, count, answering }: Peer,
  { engine, limits, memory }: ProtocolOptions,
): Promise<ExecutionArgs | GraphQLError[]> {
  const holding = memory.open("standing");
  try {
    await count();
    if (running > limits.maxSubscriptionsPerSocket) throw new LimitError("maxSubscriptionsPerSocket", limits);
    const expectedMs = message.length / REQUEST_BYTES_PER_MS;
    const operation = await engine.prepare(
      { network, request },
      { client, signal },
      expectedMs,
      message.holding,
    );
    // Subscriptions are told apart by their variables, declared or not.
    if (operation.type === "subscription") measureValues(request.variables, limits);
    holding.add(OPERATION_BYTES + message.bytes + operation.bytes);
    message.holding.release();
    const start: Start = {
      request,
      operation,
      client,
      release: holding.release,
      send: (answer) => outbox.sendAnswer(id, answer),
      inTurn: answering,
    };
    return { schema: operation.api.schema, document: STAND_IN, rootValue: start };
  } catch (error) {
    return engine.present(error).map(({ message, extensions }) => new GraphQLError(message, { extensions }));
  }
}

/** A stream without items, which lasts as long as the operation. graphql-ws ends both by calling `return`. */
function run({ release, ...start }: Start, live: LiveQueries): AsyncGenerator<never, undefined> {
  const stop = new AbortController();
  const subscriber = { ...start, signal: stop.signal };
  const isLive = start.operation.type === "subscription";
  const ended = new Promise<IteratorReturnResult<undefined>>((resolve, reject) => {
    const finish = (): void => resolve({ done: true, value: undefined });
    // At once, though its turn may be far off: the client is free to use the id again.
    stop.signal.addEventListener("abort", finish);
    (isLive ? live.follow(subscriber) : live.answerOnce(subscriber)).finally(release).then(finish, reject);
  });
  const end = (): typeof ended => {
    stop.abort(ENDED);
    return ended;
  };
  const stream = {
    next: () => ended,
    return: end,
    throw: end,
    [Symbol.asyncIterator]: () => stream,
    [Symbol.toStringTag]: "AsyncGenerator",
  };
  return stream;
}
