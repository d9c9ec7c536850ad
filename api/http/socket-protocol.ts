import { type ExecutionArgs, GraphQLError, parse } from "graphql";
import { makeServer, type Server } from "graphql-ws";
import { UserError } from "../errors.ts";
import type { Client } from "../graphql/budget/fair-queue.ts";
import type { MemoryPool } from "../graphql/budget/memory.ts";
import type { Serial } from "../graphql/budget/serial.ts";
import type { Engine } from "../graphql/engine.ts";
import { LimitError, type Limits } from "../graphql/limits.ts";
import type { LiveQueries, Subscriber } from "../graphql/live.ts";
import { REQUEST_BYTES_PER_MS } from "../graphql/operation.ts";
import { apiSchema } from "../graphql/schema/build.ts";
import type { Outbox } from "./outbox.ts";

export interface ProtocolOptions {
  engine: Engine;
  live: LiveQueries;
  limits: Limits;
  memory: MemoryPool;
}

/** One WebSocket, as its operations see it. */
export interface Peer {
  client: Client;
  /** Aborts when it closes. */
  signal: AbortSignal;
  outbox: Outbox;
  /** Counts an operation towards the client's rate, and rejects if it is one too many. */
  count(): Promise<void>;
  /** The length of the message that is being handled, and its memory once parsed. */
  message: { length: number; bytes: number };
  /** Its operations are prepared one at a time, and answered one at a time. */
  preparing: Serial;
  answering: Serial;
}

type Start = Omit<Subscriber, "signal"> & { release(): void };

const ENDED = new UserError("The operation has ended.");
/** The closures, promises and listeners of one operation. */
const OPERATION_BYTES = 4096;
/** graphql-ws wants a document, and only looks at its type. */
const STAND_IN = parse("subscription { __typename }");

/** graphql-ws keeps the protocol; the engine validates and answers, and answers go straight to the outbox. */
export function graphqlProtocol({ engine, live, limits, memory }: ProtocolOptions): Server<Peer> {
  return makeServer<undefined, Peer>({
    onConnect(context) {
      // Nothing reads them, and they may be as large as a message.
      Object.assign(context, { connectionParams: undefined });
    },
    async onSubscribe({ subscriptions, extra: peer }, id, { query, operationName, variables }) {
      const { client, signal, outbox, message } = peer;
      const request = { query, operationName, variables };
      const holding = memory.open("standing");
      try {
        if (Object.keys(subscriptions).length > limits.maxSubscriptionsPerSocket)
          throw new LimitError("maxSubscriptionsPerSocket", limits);
        holding.add(OPERATION_BYTES + message.bytes);
        await peer.count();
        const expectedMs = message.length / REQUEST_BYTES_PER_MS;
        const operation = await peer.preparing(() =>
          engine.prepare(request, { client, signal }, expectedMs, holding),
        );
        const start: Start = {
          request,
          operation,
          client,
          release: holding.release,
          send: (answer) => outbox.sendAnswer(id, answer),
          inTurn: peer.answering,
        };
        return { schema: apiSchema().schema, document: STAND_IN, rootValue: start };
      } catch (error) {
        holding.release();
        return engine
          .present(error)
          .map(({ message, extensions }) => new GraphQLError(message, { extensions }));
      }
    },
    subscribe: ({ rootValue }: ExecutionArgs) => run(rootValue as Start, live),
  });
}

/** A stream without items, which lasts as long as the operation. graphql-ws ends both by calling `return`. */
function run({ release, ...start }: Start, live: LiveQueries): AsyncGenerator<never, undefined> {
  const stop = new AbortController();
  const subscriber = { ...start, signal: stop.signal };
  const isLive = start.operation.type === "subscription";
  const ended = (isLive ? live.follow(subscriber) : live.answerOnce(subscriber))
    .finally(release)
    .then(() => ({ done: true, value: undefined }) as const);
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
