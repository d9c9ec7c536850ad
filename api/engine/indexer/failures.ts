import { Replaced } from "../chain/faults.ts";
import { Halt } from "../errors.ts";
import { isLockFailure } from "../store/writer/failures.ts";

/** What a failure of the pipeline calls for. */
export type FailureClass =
  /** A block that was being read has left the chain: look for the fork. */
  | "reorg"
  /** The blocks mapped so far are sound, and the next cannot be: commit them, and stop. */
  | "halt"
  /** The database is away, or has another writer: drop the batch, and take the lock again. */
  | "database"
  /** Nothing in memory can be trusted: drop the batch, and stop. */
  | "unknown";

export function classOf(error: unknown): FailureClass {
  if (error instanceof Replaced) return "reorg";
  if (error instanceof Halt) return "halt";
  return isLockFailure(error) ? "database" : "unknown";
}
