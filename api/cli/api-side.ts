// Runs the API on its thread, as the indexers' thread asks.
import { type MessagePort, parentPort } from "node:worker_threads";
import { describeError, UserError } from "../engine/errors.ts";
import type { Logger } from "../engine/logger.ts";
import { connectThreads } from "../engine/threads.ts";
import { type RunningApi, startApi } from "../http/server.ts";
import type { ApiSide, IndexerSide } from "./api-calls.ts";
import { siteFor } from "./site.ts";

let running: Promise<RunningApi | undefined> | undefined;

const indexer = connectThreads<IndexerSide, ApiSide>(parentPort as MessagePort, {
  async start(options) {
    try {
      const starting = startApi({
        ...options,
        siteFor,
        logger,
        chains: new Map(
          options.networks?.map((name) => [name, { header: (number) => indexer.header(name, number) }]),
        ),
        metrics: { metrics: () => indexer.metrics() },
      });
      running = starting.catch(() => undefined);
      return { url: (await starting).url };
    } catch (error) {
      if (error instanceof UserError) return { refusal: describeError(error) };
      throw error;
    }
  },
  setProblem: async (network, problem) => (await running)?.setProblem(network, problem),
  close: async () => (await running)?.close(),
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
