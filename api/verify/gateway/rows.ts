import { concat, hexToBytes, numberToHex } from "viem";
import type { Hex } from "../../chain/types.ts";
import { toHex } from "../../store/database.ts";
import { CURRENT } from "../../store/typed-reader.ts";
import type { Figure } from "../audit.ts";

export type Figures = Record<string, [indexed: Figure, onChain: Figure]>;

export const GATEWAY_ROWS = { ...CURRENT, protocol: "GATEWAY" };

export function listingRowId(service: Hex, listingId: bigint): Hex {
  return concat([service.toLowerCase() as Hex, numberToHex(listingId, { size: 32 })]);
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

/** Leaves out the figures whose view another deployment of the design lacks. */
export function whereReadable(figures: Figures): Figures {
  return Object.fromEntries(Object.entries(figures).filter(([, [, onChain]]) => onChain !== undefined));
}
