import type { FastifyInstance } from "fastify";
import { Counter, Gauge, Histogram, Registry } from "prom-client";
import type { Database } from "../engine/store/database.ts";
import { readIndexState } from "../engine/store/index-state.ts";
import { lagOf, whyNotReady } from "./readiness.ts";
import type { ApiSettings } from "./settings.ts";
import { PROBE, sharedRead } from "./status-routes.ts";

export interface MetricSources {
  database: Database;
  settings: ApiSettings;
  openSockets(): number;
  heldBytes(): number;
  /** Served beside the API's own. */
  others: Pick<Registry, "metrics"> | undefined;
}

const DURATION_BUCKETS = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10];

/** The API's own metrics, apart from those of an indexer in the same process. */
export class ApiMetrics {
  readonly #registry = new Registry();

  readonly queryDuration = new Histogram({
    name: "tollgraph_query_duration_seconds",
    help: "Time to answer a GraphQL operation: direct in one statement, or through Apollo.",
    labelNames: ["route"],
    buckets: DURATION_BUCKETS,
    registers: [this.#registry],
  });

  readonly refusals = new Counter({
    name: "tollgraph_limit_refusals_total",
    help: "Requests refused for passing a limit.",
    labelNames: ["limit"],
    registers: [this.#registry],
  });

  addRoute(app: FastifyInstance, sources: MetricSources): void {
    const scrape = sharedRead(() => this.#scrape(sources));
    app.route({
      ...PROBE,
      url: "/metrics",
      handler: (_request, reply) => {
        reply.type(this.#registry.contentType);
        return scrape();
      },
    });
  }

  /** The index's state comes from the database at each scrape, so a process that only serves reports it too. */
  async #scrape({ database, settings, openSockets, heldBytes, others }: MetricSources): Promise<string> {
    const state = await readIndexState(database).catch(() => undefined);
    const scraped = new Registry();
    const gauge = (name: string, help: string, value: number | undefined): void => {
      if (value !== undefined)
        new Gauge({ name: `tollgraph_${name}`, help, registers: [scraped] }).set(value);
    };
    gauge("ready", "1 when /ready answers 200.", Number(!whyNotReady(state, settings)));
    gauge("served_head_block", "The last block in the index being served.", state?.head?.number);
    gauge("served_head_timestamp_seconds", "The time of that block.", state?.head?.timestamp);
    gauge("served_lag_blocks", "Blocks between that block and the indexer's target.", lagOf(state));
    gauge("indexer_silence_seconds", "Time since the indexer last heard from a node.", state?.silentFor);
    gauge("open_sockets", "Open WebSockets.", openSockets());
    gauge("in_flight_bytes", "Memory held for requests, subscriptions and unsent answers.", heldBytes());
    const texts = await Promise.all([others, this.#registry, scraped].map((registry) => registry?.metrics()));
    return texts.filter((text) => text?.trim()).join("\n");
  }
}
