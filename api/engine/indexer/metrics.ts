import { Counter, Gauge, type Registry } from "prom-client";
import type { IndexerObserver } from "./options.ts";

export interface IndexerMetrics extends Required<Omit<IndexerObserver, "onCaughtUp">> {
  onRequest(method: string): void;
  onFault(kind: string, host: string): void;
}

export function indexerMetrics(registry: Registry): IndexerMetrics {
  const describe = (name: string, help: string, labelNames: string[] = []) => ({
    name: `tollgraph_${name}`,
    help,
    labelNames,
    registers: [registry],
  });
  const events = new Counter(describe("events_total", "Events handled by the mappings"));
  const reorgs = new Counter(describe("reorgs_total", "Rollbacks"));
  const undone = new Counter(describe("reorged_blocks_total", "Blocks undone by rollbacks"));
  const requests = new Counter(describe("rpc_requests_total", "JSON-RPC calls", ["method"]));
  const faults = new Counter(describe("rpc_errors_total", "JSON-RPC faults", ["kind", "host"]));
  const lag = new Gauge(describe("indexer_lag_blocks", "Blocks that this process has yet to map"));
  const writer = new Gauge(describe("writer", "1 while this process is the one that writes"));
  return {
    onProgress(progress) {
      events.inc(progress.events);
      lag.set(Math.max(0, progress.target - progress.mapped));
    },
    onReorg(depth) {
      reorgs.inc();
      undone.inc(depth);
    },
    onWriting: (writing) => writer.set(Number(writing)),
    onRequest: (method) => requests.inc({ method }),
    onFault: (kind, host) => faults.inc({ kind, host }),
  };
}
