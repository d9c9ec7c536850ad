import type { FormattedExecutionResult } from "graphql";
import type { Budget } from "./budget/budget.ts";

const CHUNK_CHARACTERS = 65_536;

/** A result as JSON, counted to the byte and written in slices. `written` has the root fields that Postgres wrote. */
export async function writeResult(
  { errors, data }: FormattedExecutionResult,
  written: ReadonlyMap<string, Buffer>,
  budget: Budget,
): Promise<Buffer[]> {
  const chunks: Buffer[] = [];
  let text = '"data":';
  const push = (chunk: Buffer, newMemory: number): void => {
    budget.spend(chunk.length, newMemory);
    budget.signal.throwIfAborted();
    chunks.push(chunk);
  };
  const flush = (): void => {
    const chunk = Buffer.from(text);
    text = "";
    push(chunk, chunk.length);
  };
  budget.recountAnswer();
  const opening = Buffer.from(errors ? `{"errors":${JSON.stringify(errors)},` : "{");
  // Errors are not held to the limit on an answer, which would hide them behind another.
  budget.spend("{".length, opening.length);
  for (const piece of data ? objectPieces(data, written) : ["null"]) {
    if (typeof piece !== "string") {
      flush();
      push(piece, 0);
      continue;
    }
    text += piece;
    if (text.length < CHUNK_CHARACTERS) continue;
    flush();
    if (budget.sliceIsOver) await budget.pause();
  }
  text += "}";
  flush();
  const length = chunks.reduce((sum, chunk) => sum + chunk.length, 0);
  return length <= CHUNK_CHARACTERS ? [Buffer.concat([opening, ...chunks])] : [opening, ...chunks];
}

function* objectPieces(object: object, written?: ReadonlyMap<string, Buffer>): Generator<string | Buffer> {
  let separator = "";
  yield "{";
  for (const [key, value] of Object.entries(object)) {
    yield `${separator}"${key}":`;
    separator = ",";
    const text = written?.get(key);
    if (text) yield text;
    else yield* valuePieces(value);
  }
  yield "}";
}

function* valuePieces(value: unknown): Generator<string | Buffer> {
  if (!holdsList(value)) yield JSON.stringify(value);
  else if (!Array.isArray(value)) yield* objectPieces(value as object);
  else {
    for (const [index, item] of value.entries()) {
      yield index === 0 ? "[" : ",";
      yield* valuePieces(item);
    }
    yield "]";
  }
}

/** Only lists make a value larger than its plan. */
function holdsList(value: unknown): boolean {
  if (typeof value !== "object" || value === null) return false;
  if (Array.isArray(value)) return value.length > 0;
  for (const key in value) if (holdsList((value as Record<string, unknown>)[key])) return true;
  return false;
}
