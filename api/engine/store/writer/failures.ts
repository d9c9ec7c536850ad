import { errorCode, isConnectionFailure } from "../database.ts";

/** Another process has become the writer. */
export class LockLost extends Error {
  override message = "Another indexer has taken over the database";
}

/** Whether Postgres answers, but for now cannot do the work: its disk or memory is full, or the like. */
export function isRefusal(error: unknown): boolean {
  const code = errorCode(error) ?? "";
  // Postgres has no code for a disk quota.
  const overQuota = code === "XX000" && /quota exceeded|no space left/i.test(String(error));
  return overQuota || /^(53[0-24]|580)/.test(code);
}

/** Whether taking the lock again, once Postgres is well, is the cure. */
export function isLockFailure(error: unknown): boolean {
  // Read-only, a time limit, a cancelled statement, or a conflict with another transaction.
  const passing = /^(25006|25P0[34]|55P03|57014|40001|40P01|QUERY_TIMEOUT|QUEUE_TIMEOUT|CANCEL_)/.test(
    errorCode(error) ?? "",
  );
  return error instanceof LockLost || passing || isRefusal(error) || isConnectionFailure(error);
}

/** The table and the key, if a unique index refused a row or could not be built. */
export function duplicateOf(error: unknown): { table: string; key: string } | undefined {
  if (errorCode(error) !== "23505") return undefined;
  const { table_name: table, detail } = error as { table_name?: string; detail?: string };
  const key = /=\((.*)\)/s.exec(detail ?? "")?.[1];
  return table && key !== undefined ? { table, key } : undefined;
}
