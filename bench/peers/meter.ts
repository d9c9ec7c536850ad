// The arithmetic of subgraph/metered, for the peers' handlers.

export interface Meter {
  dayPrice: bigint;
  deposit: bigint;
  startTime: bigint;
  endTime: bigint;
}

export const UNUSED = { deposit: 0n, retracted: 0n, startTime: 0n, endTime: 0n, movementCount: 0 };

export function runsOutAt({ dayPrice, deposit, startTime, endTime }: Meter): bigint | undefined {
  if (startTime === 0n || endTime !== 0n || dayPrice === 0n) return undefined;
  return startTime + (deposit * 86_400n + dayPrice - 1n) / dayPrice;
}

export function movementId(instance: string, count: number): `0x${string}` {
  return `0x${instance.slice(2)}${count.toString(16).padStart(8, "0")}`;
}
