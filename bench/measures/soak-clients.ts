import { setTimeout as sleep } from "node:timers/promises";

const START_BYTES = 4096;
const REST_MS = 25;

export const range = (count: number): number[] => Array.from({ length: count }, (_, n) => n);

/** `end` is by the wall clock, which threads share. */
export async function repeatUntil(end: number, act: (round: number) => Promise<unknown>): Promise<void> {
  for (let round = 0; Date.now() < end; round++) await Promise.all([act(round), sleep(REST_MS)]);
}

/** Looks only at how an answer begins, so that a large one costs the load generator little. */
export async function outcomeOf(graphqlUrl: string, body: string): Promise<string> {
  const reader = (await fetch(graphqlUrl, { method: "POST", body })).body?.getReader();
  let start = "";
  for (let read = await reader?.read(); read && !read.done; read = await reader?.read())
    if (start.length < START_BYTES) start += Buffer.from(read.value.subarray(0, START_BYTES));
  if (start.startsWith('{"data"')) return "answered";
  return /"limit":"(\w+)"/.exec(start)?.[1] ?? /"code":"(\w+)"/.exec(start)?.[1] ?? "unnamed";
}
