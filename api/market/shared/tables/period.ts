import type { Statement } from "../../../engine/store/query/statement.ts";
import type { Period } from "../../../engine/time.ts";

/** The condition that a column of Unix seconds falls in `[from, to)`. With no statement, the bounds are written out. */
export function during(column: string, { from, to }: Period, statement?: Statement): string {
  const bound = (time: bigint): string => statement?.value("BigInt", time) ?? String(time);
  const conditions = [];
  if (from !== undefined) conditions.push(`${column} >= ${bound(from)}`);
  if (to !== undefined) conditions.push(`${column} < ${bound(to)}`);
  return conditions.join(" and ") || "true";
}
