import type { FastifyInstance } from "fastify";
import { Counter, Gauge, Histogram, Registry } from "prom-client";
import type { ReadingSources } from "../engine/graphql/reading.ts";
import type { ServedNetwork } from "../engine/graphql/served-network.ts";
import type { Database } from "../engine/store/database.ts";
import type { IndexState } from "../engine/store/index-state.ts";
import { lagOf } from "./readiness.ts";
import { PROBE, sharedRead } from "./status-routes.ts";

export interface MetricSources extends Pick<ReadingSources, "networks" | "whyNotReady"> {
  database: Database;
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
  async #scrape({
    database,
    networks,
    whyNotReady,
    openSockets,
    heldBytes,
    others,
  }: MetricSources): Promise<string> {
    await networks.refresh();
    const states = await Promise.all(
      networks.all.map(async (network) => ({
        network,
        state: await network.readState(database).catch(() => undefined),
      })),
    );
    const scraped = new Registry();
    const gauge = (name: string, help: string, labelNames: string[] = []): Gauge =>
      new Gauge({ name: `tollgraph_${name}`, help, labelNames, registers: [scraped] });
    function ofEach(
      name: string,
      help: string,
      valueIn: (state: IndexState | undefined, network: ServedNetwork) => number | undefined,
    ): void {
      const isLabelled = states.length > 1;
      let metric: Gauge | undefined;
      for (const { network, state } of states) {
        const value = valueIn(state, network);
        if (value === undefined) continue;
        metric ??= gauge(name, help, isLabelled ? ["network"] : []);
        metric.set(isLabelled ? { network: network.name } : {}, value);
      }
    }
    ofEach("ready", "1 when /ready answers 200.", (state, network) => Number(!whyNotReady(network, state)));
    ofEach("served_head_block", "The last block in the index being served.", (state) => state?.head?.number);
    ofEach("served_head_timestamp_seconds", "The time of that block.", (state) => state?.head?.timestamp);
    ofEach("served_lag_blocks", "Blocks between that block and the indexer's target.", lagOf);
    ofEach(
      "indexer_silence_seconds",
      "Time since the indexer last heard from a node.",
      (state) => state?.silentFor,
    );
    gauge("open_sockets", "Open WebSockets.").set(openSockets());
    gauge("in_flight_bytes", "Memory held for requests, subscriptions and unsent answers.").set(heldBytes());
    const texts = await Promise.all([others, this.#registry, scraped].map((registry) => registry?.metrics()));
    return texts.filter((text) => text?.trim()).join("\n");
  }
}
