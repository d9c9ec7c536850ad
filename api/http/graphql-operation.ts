import { UserError } from "../engine/errors.ts";
import type { Holding } from "../engine/graphql/budget/memory.ts";
import type { Asker, Engine } from "../engine/graphql/engine.ts";
import { OverloadError } from "../engine/graphql/limits.ts";
import { type Operation, REQUEST_BYTES_PER_MS } from "../engine/graphql/operation.ts";
import type { ServedNetwork } from "../engine/graphql/served-network.ts";
import type { SentRequest } from "./graphql-request.ts";
import { NOT_FOUND, type PersistedQueries } from "./persisted-queries.ts";

/** One HTTP request, as its operations see it. */
export interface Exchange {
  engine: Engine;
  persisted: PersistedQueries;
  network: ServedNetwork;
  asker: Asker;
  /** The time that its text may take to check. */
  expectedMs: number;
}

/** The operation, or the response that says why there is none. Throws if the server is too busy to tell. */
export async function prepareOperation(
  { hash, query: sent, ...rest }: SentRequest,
  { engine, persisted, network, asker, expectedMs }: Exchange,
  holding: Holding,
): Promise<Operation | Buffer> {
  const query = sent ?? persisted.get(hash as string);
  if (query === undefined) return NOT_FOUND;
  // A text that is named by its hash costs what it would if it were sent.
  const unsent = sent === undefined ? query.length : 0;
  holding.add(2 * unsent);
  try {
    const operation = await engine.prepare(
      { network, request: { query, ...rest } },
      asker,
      expectedMs + unsent / REQUEST_BYTES_PER_MS,
      holding,
    );
    if (operation.type === "subscription")
      throw new UserError("A subscription needs a WebSocket: connect to this URL with graphql-ws.");
    if (hash) persisted.keep(hash, query);
    return operation;
  } catch (error) {
    if (error instanceof OverloadError) throw error;
    return errorResponse(engine, error);
  }
}

export function errorResponse(engine: Engine, error: unknown): Buffer {
  return Buffer.from(JSON.stringify({ errors: engine.present(error) }));
}
