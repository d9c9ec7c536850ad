import type { HeadWatcher } from "../store/query/head-watcher.ts";
import type { Answer, Engine, Operation } from "./engine.ts";

/** Subscriptions all wake at a new block; taking turns leaves connections free for ordinary requests. */
const MOST_AT_ONCE = 3;
const RETRY_MS = 1000;

/** A whole response as text, in the shape of a result that graphql-ws will carry. */
type LiveAnswer = { data: { json: string } };

/** Answers operations again at every change of the index, since time alone can change an answer. */
export class LiveQueries {
  readonly #engine: Engine;
  readonly #head: HeadWatcher;
  /** Answers not yet begun, by request. Whoever asks for the same meanwhile shares them. */
  readonly #queued = new Map<string, Promise<Answer>>();
  readonly #waiting: (() => void)[] = [];
  #running = 0;

  constructor(engine: Engine, head: HeadWatcher) {
    this.#engine = engine;
    this.#head = head;
  }

  /** The first answer, then each that differs from the one before. A slow reader skips to the newest. */
  follow(operation: Operation): AsyncGenerator<LiveAnswer, void> {
    const stop = new AbortController();
    const answers = this.#answers(operation, stop.signal);
    const finish = answers.return.bind(answers);
    // A generator's own `return` would wait for the next change.
    answers.return = (value) => {
      stop.abort();
      return finish(value);
    };
    return answers;
  }

  async *#answers(operation: Operation, stopped: AbortSignal): AsyncGenerator<LiveAnswer, void> {
    let stale = true;
    let wake = (): void => {};
    const refresh = (): void => {
      stale = true;
      wake();
    };
    const unwatch = this.#head.watch(refresh);
    stopped.addEventListener("abort", refresh);
    const key = JSON.stringify(operation.request);
    let last: string | undefined;
    try {
      while (!stopped.aborted) {
        if (!stale) {
          await new Promise<void>((resolve) => {
            wake = resolve;
          });
          continue;
        }
        stale = false;
        const { json, unavailable } = await this.#answerInTurn(key, operation);
        if (unavailable) setTimeout(refresh, RETRY_MS).unref();
        // An outage does not change the answer that the client already has.
        if (json === last || (unavailable && last !== undefined) || stopped.aborted) continue;
        last = json;
        yield { data: { json } };
      }
    } finally {
      unwatch();
    }
  }

  #answerInTurn(key: string, operation: Operation): Promise<Answer> {
    const answer =
      this.#queued.get(key) ??
      this.#turn().then(() => {
        this.#queued.delete(key);
        return this.#engine.answer(operation).finally(() => this.#passTurn());
      });
    this.#queued.set(key, answer);
    return answer;
  }

  #turn(): Promise<void> {
    return new Promise((resolve) => {
      if (this.#running === MOST_AT_ONCE) this.#waiting.push(resolve);
      else {
        this.#running++;
        setImmediate(resolve);
      }
    });
  }

  #passTurn(): void {
    const next = this.#waiting.shift();
    if (next) next();
    else this.#running--;
  }
}
