import { readdirSync, readFileSync } from "node:fs";

const SAMPLE_MS = 100;

function read(path: string): string {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return "";
  }
}

function childrenOf(pid: string): string[] {
  try {
    const threads = readdirSync(`/proc/${pid}/task`);
    return threads.flatMap((thread) =>
      read(`/proc/${pid}/task/${thread}/children`).split(" ").filter(Boolean),
    );
  } catch {
    return [];
  }
}

const family = (pid: string): string[] => [pid, ...childrenOf(pid).flatMap(family)];

/** Times `work`, and takes the peak resident memory of the processes that it starts. Postgres is not among them. */
export async function measure<Result>(
  work: () => Promise<Result>,
): Promise<{ result: Result; seconds: number; megabytes: number }> {
  const earlier = new Set(childrenOf("self"));
  let kilobytes = 0;
  const sample = (): void => {
    const started = childrenOf("self")
      .filter((pid) => !earlier.has(pid))
      .flatMap(family);
    const peaks = started.map((pid) => Number(/VmHWM:\s*(\d+)/.exec(read(`/proc/${pid}/status`))?.[1] ?? 0));
    kilobytes = Math.max(
      kilobytes,
      peaks.reduce((sum, peak) => sum + peak, 0),
    );
  };
  const sampler = setInterval(sample, SAMPLE_MS);
  const startedAt = performance.now();
  const result = await work().finally(() => clearInterval(sampler));
  const seconds = (performance.now() - startedAt) / 1000;
  sample();
  return { result, seconds, megabytes: kilobytes / 1024 };
}
