import { Counter, Gauge, type Registry } from "prom-client";
import type { IndexerObserver } from "./options.ts";

export interface IndexerMetrics extends Required<Omit<IndexerObserver, "onCaughtUp">> {
  onRequest(method: string): void;
  onFault(kind: string, host: string): void;
}

/** Gives the observer of each network. With several, every metric has the label `network`. */
export function indexerMetrics(registry: Registry, isLabelled = false): (network: string) => IndexerMetrics {
  const describe = (name: string, help: string, labelNames: string[] = []) => ({
    name: `tollgraph_${name}`,
    help,
    labelNames: isLabelled ? ["network", ...labelNames] : labelNames,
    registers: [registry],
  });
  const events = new Counter(describe("events_total", "Events handled by the mappings"));
  const reorgs = new Counter(describe("reorgs_total", "Rollbacks"));
  const undone = new Counter(describe("reorged_blocks_total", "Blocks undone by rollbacks"));
  const requests = new Counter(describe("rpc_requests_total", "JSON-RPC calls", ["method"]));
  const faults = new Counter(describe("rpc_errors_total", "JSON-RPC faults", ["kind", "host"]));
  const lag = new Gauge(describe("indexer_lag_blocks", "Blocks that this process has yet to map"));
  const writer = new Gauge(describe("writer", "1 while this process is the one that writes"));
  return (network) => {
    const own = isLabelled ? { network } : {};
    for (const metric of [events, reorgs, undone, lag, writer]) metric.inc(own, 0);
    return {
      onProgress(progress) {
        events.inc(own, progress.events);
        lag.set(own, Math.max(0, progress.target - progress.mapped));
      },
      onReorg(depth) {
        reorgs.inc(own, 1);
        undone.inc(own, depth);
      },
      onWriting: (writing) => writer.set(own, Number(writing)),
      onRequest: (method) => requests.inc({ ...own, method }),
      onFault: (kind, host) => faults.inc({ ...own, kind, host }),
    };
  };
}
