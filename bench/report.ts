import type { SyncFigures } from "./measures/sync.ts";
import type { Results } from "./sections.ts";

const over = (top: number | undefined, bottom: number | undefined): number | undefined =>
  top && bottom ? Number((top / bottom).toFixed(2)) : undefined;

/** Above 1, Tollgraph is faster. A ratio is absent when one of its parts was not run. */
export function ratiosOf({ sync, queries }: Results): Record<string, number | undefined> {
  const against = (peer: string): number | undefined => over(sync[peer]?.seconds, sync.Tollgraph?.seconds);
  const byQuery = ["wallet", "orders", "fees"].map(
    (name) => over(queries[name]?.Tollgraph?.perSecond, queries[name]?.["graph-node"]?.perSecond) ?? 0,
  );
  return {
    syncVsEnvio: against("Envio"),
    syncVsPonder: against("Ponder"),
    syncVsGraphNode: against("graph-node"),
    queriesVsGraphNode: Math.min(...byQuery) || undefined,
  };
}

function table(headings: string[], rows: (string | number | undefined)[][]): string[] {
  if (rows.length === 0) return [];
  return [
    [headings, headings.map(() => "---"), ...rows]
      .map((cells) => `| ${cells.map((cell) => cell ?? "").join(" | ")} |`)
      .join("\n"),
  ];
}

function syncTable(title: string, figures: Record<string, SyncFigures>): string[] {
  const rows = Object.entries(figures).map(([name, { seconds, megabytes, calls, runs }]) => [
    name,
    seconds.toFixed(2),
    over(seconds, figures.Tollgraph?.seconds),
    megabytes.toFixed(0),
    calls,
    runs,
  ]);
  return table([title, "seconds", "× Tollgraph's", "peak MB", "RPC calls", "runs"], rows);
}

function soakTables({ good, outcomes, megabytes, latencyP95Ms }: NonNullable<Results["soak"]>): string[] {
  const clients = Object.entries(good).map(([name, { requests, failures, p99Ms, worstMs }]) => [
    name,
    requests,
    failures,
    p99Ms.toFixed(0),
    worstMs.toFixed(0),
  ]);
  return [
    ...table(["soak: good clients", "requests", "failed", "p99 ms", "worst ms"], clients),
    ...table(
      ["soak: server", "measured"],
      [
        ["peak MB", megabytes.toFixed(0)],
        ["mined to queryable, p95 ms", latencyP95Ms.toFixed(0)],
      ],
    ),
    ...table(["soak: costly requests", "count"], Object.entries(outcomes)),
  ];
}

/** Markdown tables. */
export function describe(results: Results): string {
  const { sync, hosted, queries, latencyP95Ms, floor, tenfold, fees } = results;
  const queryRows = Object.entries(queries).flatMap(([name, engines]) =>
    Object.entries(engines).map(([engine, { perSecond, p99Ms }]) => [
      name,
      engine,
      perSecond.toFixed(0),
      p99Ms.toFixed(1),
    ]),
  );
  const tenfoldRows = tenfold
    ? [
        ["seconds", tenfold.seconds.toFixed(1), over(tenfold.seconds, sync.Tollgraph?.seconds)],
        ["peak MB", tenfold.megabytes.toFixed(0), over(tenfold.megabytes, sync.Tollgraph?.megabytes)],
        [
          "wallet queries a second",
          tenfold.wallet.perSecond.toFixed(0),
          over(tenfold.wallet.perSecond, queries.wallet?.Tollgraph?.perSecond),
        ],
      ]
    : [];
  const feeRows = fees.flatMap(({ rows, exports, copySeconds, revenueSeconds }) => [
    [rows, "plain COPY", copySeconds.toFixed(2), undefined],
    ...Object.entries(exports).map(([format, { seconds, megabytes }]) => [
      rows,
      `export ${format}`,
      seconds.toFixed(2),
      megabytes.toFixed(0),
    ]),
    [rows, "monthly feeRevenue", revenueSeconds.toFixed(2), undefined],
  ]);
  return [
    ...syncTable("cold sync", sync),
    ...table(
      ["floor", "seconds"],
      floor
        ? [
            ["fetch and parse the logs", floor.fetchSeconds.toFixed(2)],
            ["COPY the rows", floor.copySeconds.toFixed(2)],
          ]
        : [],
    ),
    ...syncTable("50 ms, no blockTimestamp", hosted),
    ...table(["query", "engine", "a second", "p99 ms"], queryRows),
    ...table(
      ["mined to queryable", "p95 ms"],
      Object.entries(latencyP95Ms).map(([engine, ms]) => [engine, ms.toFixed(0)]),
    ),
    ...table(["ten times the market", "measured", "× the usual size's"], tenfoldRows),
    ...table(["fees", "what", "seconds", "peak MB"], feeRows),
    ...(results.soak ? soakTables(results.soak) : []),
    ...table(
      ["networks", "seconds to ready", "peak MB", "connections, peak", "idle", "idle RPC calls a second"],
      results.networks.map(({ networks, seconds, megabytes, connections, idleCallsPerSecond }) => [
        networks,
        seconds.toFixed(1),
        megabytes.toFixed(0),
        connections.peak,
        connections.idle,
        idleCallsPerSecond.toFixed(1),
      ]),
    ),
    table(
      ["the other network is", "mined to queryable, p95 ms"],
      Object.entries(results.neighbour ?? {}).map(([state, p95]) => [state, p95.toFixed(0)]),
    ),
  ].join("\n\n");
}
