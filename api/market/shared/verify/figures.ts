import { hexToBytes } from "viem";
import type { Hex } from "../../../engine/chain/types.ts";
import { toHex } from "../../../engine/store/database.ts";

/** A stored value or a call's result. Bytes equal hex in any case; decimals equal bigints and numbers. */
export type Figure = Uint8Array | { toFixed(): string } | bigint | string | boolean | null | undefined;

/** Stands where the chain's side of a figure cannot be had. It is counted and reported, never dropped. */
export class Unchecked {
  readonly reason: string;

  constructor(reason: string) {
    this.reason = reason;
  }
}

/** One figure on both sides, and what is known to cause a difference in it. */
export type Pair = [indexed: Figure, onChain: Figure | Unchecked, cause?: string | undefined];

/** By field. */
export type Figures = Record<string, Pair>;

export function show(figure: Figure): string {
  if (figure instanceof Uint8Array) return toHex(figure);
  if (typeof figure === "string") return /^0x[0-9a-f]*$/i.test(figure) ? figure.toLowerCase() : figure;
  if (typeof figure === "object" && figure !== null) return figure.toFixed();
  return String(figure ?? null);
}

export function idOf(address: Hex): Uint8Array<ArrayBuffer> {
  return new Uint8Array(hexToBytes(address));
}

/** Each indexed row and each id that the chain names, once. `row` is missing where the index lacks it. */
export function withExpected<Row extends { id: Uint8Array }>(
  rows: Row[],
  expected: readonly Hex[],
): { id: Uint8Array; row?: Row }[] {
  const indexed = new Set(rows.map(({ id }) => toHex(id)));
  const missing = expected.filter((id) => !indexed.has(id.toLowerCase() as Hex));
  return [...rows.map((row) => ({ id: row.id, row })), ...missing.map((id) => ({ id: hexToBytes(id) }))];
}

export function groupBy<Row>(
  rows: Row[],
  keyOf: (row: Row) => Uint8Array,
): { id: Uint8Array; rows: Row[] }[] {
  const groups = new Map<Hex, { id: Uint8Array; rows: Row[] }>();
  for (const row of rows) {
    const id = keyOf(row);
    const group = groups.get(toHex(id)) ?? { id, rows: [] };
    group.rows.push(row);
    groups.set(toHex(id), group);
  }
  return [...groups.values()];
}

export function sumBy(entries: [id: Uint8Array, amount: bigint][]): (id: Uint8Array) => bigint {
  const sums = new Map<Hex, bigint>();
  for (const [id, amount] of entries) sums.set(toHex(id), (sums.get(toHex(id)) ?? 0n) + amount);
  return (id) => sums.get(toHex(id)) ?? 0n;
}

export function countBy(ids: Uint8Array[]): (id: Uint8Array) => bigint {
  return sumBy(ids.map((id) => [id, 1n]));
}
