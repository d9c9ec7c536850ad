// The entry of the thread that api-thread.ts starts.
import { type MessagePort, parentPort } from "node:worker_threads";
import { describeError, UserError } from "../engine/errors.ts";
import type { Logger } from "../engine/logger.ts";
import { connectThreads } from "../engine/threads.ts";
import { type RunningApi, startApi } from "../http/server.ts";
import type { ApiSide, IndexerSide } from "./api-calls.ts";
import { siteFor } from "./site.ts";

let running: RunningApi | undefined;

const indexer = connectThreads<IndexerSide, ApiSide>(parentPort as MessagePort, {
  async start(options) {
    try {
      running = await startApi({
        ...options,
        siteFor,
        logger,
        chain: { header: (number) => indexer.header(number) },
        metrics: { metrics: () => indexer.metrics() },
      });
      return { url: running.url };
    } catch (error) {
      if (error instanceof UserError) return { refusal: describeError(error) };
      throw error;
    }
  },
  close: async () => running?.close(),
});

const logAt =
  (level: keyof Logger): Logger["info"] =>
  (fields, message) =>
    void indexer.log.asEvent(level, fields, message);
const logger: Logger = {
  debug: logAt("debug"),
  info: logAt("info"),
  warn: logAt("warn"),
  error: logAt("error"),
};
