import { GraphQLError, type GraphQLFormattedError } from "graphql";
import { describeError, UserError } from "../errors.ts";
import type { Logger } from "../logger.ts";
import { readFailure } from "../store/query/snapshot.ts";
import { LimitError, type Limits, OverloadError } from "./limits.ts";
import { locationOf } from "./locations.ts";

/** A message may repeat what the client wrote, and an error may name every node of the document. */
const LONGEST_MESSAGE = 2000;
const MOST_LOCATIONS = 10;

/** The request is sound, and may be answered later. */
export class UnavailableError extends UserError {}

/** One of the networks that a request reads cannot answer. The rest of the answer stands. */
export class NetworkUnavailable extends UserError {}

/** The request was refused before it ran. */
export class InvalidRequest extends Error {
  readonly errors: readonly unknown[];

  constructor(errors: readonly unknown[]) {
    super("Invalid GraphQL request");
    this.errors = errors;
  }
}

/** An error as a client may see it. Anything unforeseen is logged and hidden, since it may hold SQL or a URL. */
export function presentError(error: unknown, limits: Limits, logger: Logger): GraphQLFormattedError {
  let cause = error;
  while (cause instanceof GraphQLError && cause.originalError) cause = cause.originalError;
  const located: Partial<GraphQLError> = error instanceof GraphQLError ? error : {};
  const { nodes, path } = located;
  const locations =
    located.locations ?? nodes?.slice(0, MOST_LOCATIONS).flatMap((node) => locationOf(node) ?? []);
  const shown = (message: string, code: string, more?: object): GraphQLFormattedError => ({
    message: message.length > LONGEST_MESSAGE ? `${message.slice(0, LONGEST_MESSAGE)}...` : message,
    ...(locations && { locations }),
    ...(path && { path }),
    extensions: { code, ...more },
  });

  const failure = readFailure(cause);
  if (failure === "timeout") cause = new LimitError("maxStatementMs", limits, "Ask for less at once.");
  if (failure === "too long") cause = new LimitError("maxResponseBytes", limits);
  if (cause instanceof OverloadError) return shown(cause.message, "UNAVAILABLE", { limit: cause.limit });
  if (cause instanceof LimitError) return shown(cause.message, "LIMIT_EXCEEDED", { limit: cause.limit });
  if (cause instanceof UnavailableError) return shown(cause.message, "UNAVAILABLE");
  if (cause instanceof NetworkUnavailable) return shown(cause.message, "NETWORK_UNAVAILABLE");
  if (cause instanceof UserError || cause instanceof GraphQLError)
    return shown((error as Error).message, "BAD_USER_INPUT");
  if (failure === "aborted")
    return shown("Not read, because another field of this request failed.", "ABORTED");
  if (failure === "unavailable") {
    logger.debug({ error: describeError(cause) }, "The database did not answer a request");
    return shown("The database is unavailable or busy. Try again shortly.", "UNAVAILABLE");
  }
  logger.error({ error: describeError(cause), path }, "A request failed");
  return shown("Internal error. The server's log has the cause.", "INTERNAL_SERVER_ERROR");
}

export function isUnavailable(errors: readonly GraphQLFormattedError[] | undefined): boolean {
  return errors?.some((error) => error.extensions?.code === "UNAVAILABLE") ?? false;
}
