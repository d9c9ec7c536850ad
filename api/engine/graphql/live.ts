import { createHash } from "node:crypto";
import { UserError } from "../errors.ts";
import type { Client } from "./budget/fair-queue.ts";
import type { Serial } from "./budget/serial.ts";
import { takeTurn } from "./budget/turns.ts";
import type { Answer, Engine } from "./engine.ts";
import type { HeadWatcher } from "./head-watcher.ts";
import { type GraphqlRequest, type Operation, spansNetworks } from "./operation.ts";

const RETRY_MS = 1000;
const HASHED_BYTES_PER_MS = 500_000;
const UNWANTED = new UserError("Nobody waits for this answer any more.");

/** One operation of one socket. */
export interface Subscriber {
  request: GraphqlRequest;
  operation: Operation;
  client: Client;
  signal: AbortSignal;
  /** Runs work when the socket's other operations are done with theirs. */
  inTurn: Serial;
  /** Resolves when the system has taken the whole answer, or the client is gone. */
  send(answer: Answer): Promise<void>;
}

/** An answer that several subscribers wait for. */
interface Evaluation {
  result: Promise<{ answer: Answer; digest: string }>;
  users: number;
  abandon(): void;
}

/**
 * Answers operations again at every change of the index, since time alone can change an answer. Nothing is read
 * for a socket until it has taken its last answer, so a slow reader gets the newest and never a backlog.
 */
export class LiveQueries {
  readonly #engine: Engine;
  readonly #head: HeadWatcher;
  /** Evaluations not yet begun, by request. Whoever asks for the same meanwhile shares them. */
  readonly #queued = new Map<string, Evaluation>();

  constructor(engine: Engine, head: HeadWatcher) {
    this.#engine = engine;
    this.#head = head;
  }

  answerOnce({ operation, client, signal, inTurn, send }: Subscriber): Promise<void> {
    return inTurn(async () => {
      const answer = await this.#engine.answer(operation, { client, signal });
      if (!signal.aborted) await send(answer);
      answer.release();
    });
  }

  /** Sends the first answer, then each that differs from the one before, until the subscriber's signal aborts. */
  async follow(subscriber: Subscriber): Promise<void> {
    const { signal, request, operation } = subscriber;
    let stale = true;
    let wake = (): void => {};
    const refresh = (): void => {
      stale = true;
      wake();
    };
    const key = digestOf([JSON.stringify([operation.network.name, request])]);
    let last: string | undefined;
    const push = async (answer: Answer, digest: string): Promise<void> => {
      if (answer.unavailable) setTimeout(refresh, RETRY_MS).unref();
      // An outage does not change the answer that the client already has.
      if (digest === last || (answer.unavailable && last !== undefined) || signal.aborted) return;
      last = digest;
      await subscriber.send(answer);
    };
    const unwatch = this.#head.watch(spansNetworks(operation) ? undefined : operation.network, refresh);
    signal.addEventListener("abort", refresh);
    try {
      while (!signal.aborted) {
        if (stale) {
          await subscriber.inTurn(async () => {
            stale = false;
            if (!signal.aborted) await this.#evaluate(key, subscriber, push);
          });
        } else {
          await new Promise<void>((resolve) => {
            wake = resolve;
          });
        }
      }
    } finally {
      unwatch();
    }
  }

  async #evaluate(
    key: string,
    subscriber: Subscriber,
    use: (answer: Answer, digest: string) => Promise<void>,
  ): Promise<void> {
    const evaluation = this.#queued.get(key) ?? this.#enqueue(key, subscriber);
    const { signal } = subscriber;
    evaluation.users++;
    let leave = (): void => {};
    try {
      const result = await new Promise<Awaited<Evaluation["result"]> | undefined>((resolve, reject) => {
        leave = () => resolve(undefined);
        signal.addEventListener("abort", leave);
        evaluation.result.then(resolve, reject);
      });
      if (result) await use(result.answer, result.digest);
    } finally {
      signal.removeEventListener("abort", leave);
      if (--evaluation.users === 0) evaluation.abandon();
    }
  }

  #enqueue(key: string, { operation, client }: Subscriber): Evaluation {
    const unwanted = new AbortController();
    const close = (): void => {
      if (this.#queued.get(key) === evaluation) this.#queued.delete(key);
    };
    // Subscriptions all wake at once, so they queue apart from the same address's requests.
    const asker = { client: { ...client, address: `${client.address} live` }, signal: unwanted.signal };
    const result = this.#engine.answer(operation, { ...asker, onStart: close }).then((answer) => {
      close();
      return takeTurn(client, answer.bytes / HASHED_BYTES_PER_MS, () => ({
        answer,
        digest: digestOf(answer.chunks),
      }));
    });
    const evaluation: Evaluation = {
      result,
      users: 0,
      abandon() {
        close();
        unwanted.abort(UNWANTED);
        void result.then(({ answer }) => answer.release());
      },
    };
    this.#queued.set(key, evaluation);
    return evaluation;
  }
}

/** Kept in place of a text, which may be megabytes long. */
function digestOf(chunks: readonly (string | Buffer)[]): string {
  const hash = createHash("sha256");
  for (const chunk of chunks) hash.update(chunk);
  return hash.digest("base64");
}
