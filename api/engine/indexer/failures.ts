import { Replaced } from "../chain/faults.ts";
import { Halt, UserError } from "../errors.ts";
import type { EntityModel } from "../model/entity-model.ts";
import { duplicateOf, isLockFailure } from "../store/writer/failures.ts";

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

/** Only Postgres notices an immutable entity that is saved again after it left the cache, and says so in its own terms. */
export function explainFailure(cause: unknown, { entities }: EntityModel): unknown {
  const duplicate = duplicateOf(cause);
  const type = [...entities.values()].find(({ table, immutable }) => immutable && table === duplicate?.table);
  if (!duplicate || !type) return cause;
  const id = type.fields[0].scalar === "Bytes" ? duplicate.key.replace("\\x", "0x") : duplicate.key;
  return new UserError(
    `${type.name} ${id} is immutable, and was saved in two blocks. Give each its own id, or declare it with immutable: false.`,
    { cause },
  );
}
