import { Worker } from "node:worker_threads";
import { UserError } from "../engine/errors.ts";
import type { Logger } from "../engine/logger.ts";
import { connectThreads } from "../engine/threads.ts";
import { packagePath } from "../paths.ts";
import type { ApiSide, IndexerSide, PlainApiOptions } from "./api-calls.ts";

/** The API on a thread of its own, so that clients and indexing never wait for each other. It loads at once. */
export class ApiThread {
  /** Rejects if the thread dies. */
  readonly failed: Promise<never>;
  readonly #worker = new Worker(packagePath("dist/api-worker.js"));
  #api: ApiSide | undefined;
  #isClosing = false;

  constructor() {
    this.failed = new Promise((_, reject) => {
      this.#worker.on("error", reject).on("exit", (code) => {
        if (!this.#isClosing) reject(new Error(`The API's thread ended with code ${code}.`));
      });
    });
    this.failed.catch(() => {});
  }

  /** Begins to listen, and gives the URL. */
  async start(options: PlainApiOptions, indexer: Omit<IndexerSide, "log">, logger: Logger): Promise<string> {
    this.#api = connectThreads<ApiSide, IndexerSide>(this.#worker, {
      ...indexer,
      log: (level, fields, message) => logger[level](fields, message),
    });
    const outcome = await Promise.race([this.#api.start(options), this.failed]);
    if ("refusal" in outcome) throw new UserError(outcome.refusal);
    return outcome.url;
  }

  /** Until `start`, which takes them all, there is nobody to tell. */
  setProblem(network: string, problem: string | undefined): void {
    void this.#api?.setProblem(network, problem);
  }

  async close(): Promise<void> {
    await Promise.race([this.#api?.close(), this.failed]).catch(() => {});
    this.#api = undefined;
    this.#isClosing = true;
    await this.#worker.terminate();
  }
}
