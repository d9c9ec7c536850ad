import { setTimeout as sleep } from "node:timers/promises";

const PATIENCE_MS = 300_000;

/** Resolves with the first truthy answer of `probe`. */
export async function until<T>(what: string, probe: () => T | Promise<T>): Promise<NonNullable<T>> {
  for (const deadline = Date.now() + PATIENCE_MS; Date.now() < deadline; await sleep(20)) {
    const answer = await probe();
    if (answer) return answer;
  }
  throw new Error(`Gave up waiting until ${what}`);
}
