import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { startChild } from "../../api/market/shared/demo/child.ts";
import { packagePath } from "../../api/paths.ts";
import type { Job } from "../engines/engine.ts";
import { multiplySummary } from "./copies.ts";
import { recordingFolder, type Summary } from "./recording.ts";

export interface Workload extends Summary {
  job: Job;
  /** The same chain with 50 ms of latency and no `blockTimestamp`. */
  hostedJob: Job;
  /** The count of JSON-RPC calls since the last time. */
  takeCallCount(): Promise<number>;
  stop(): Promise<void>;
}

/** Serves the recorded chain, `copies` times over, recording it first if need be. */
export async function openWorkload(copies: number): Promise<Workload> {
  const folder = recordingFolder();
  const summaryFile = join(folder, "summary.json");
  if (!existsSync(summaryFile)) {
    execFileSync(process.execPath, [packagePath("bench/workload/generate.ts")], {
      stdio: ["ignore", 2, 2],
    });
  }
  const summary = multiplySummary(JSON.parse(readFileSync(summaryFile, "utf8")) as Summary, copies);
  const node = startChild(process.execPath, [
    "--max-old-space-size=8192",
    packagePath("bench/workload/replay-node.ts"),
    folder,
    String(copies),
  ]);
  const failed = node.ended.then((output) => Promise.reject(new Error(`The replay node ended:\n${output}`)));
  const rpcUrl = String(await Promise.race([once(node.process.stdout, "data"), failed])).trim();
  const job = {
    rpcUrl,
    head: summary.head,
    contracts: { ServiceManager: { address: summary.manager, startBlock: 0 } },
  };
  return {
    ...summary,
    job,
    hostedJob: { ...job, rpcUrl: `${rpcUrl}/hosted` },
    async takeCallCount() {
      const byMethod = (await (await fetch(`${rpcUrl}/calls`)).json()) as Record<string, number>;
      return Object.values(byMethod).reduce((sum, count) => sum + count, 0);
    },
    stop: node.stop,
  };
}
