import type { FastifyReply } from "fastify";
import type { GraphQLFormattedError } from "graphql";
import { UserError } from "../engine/errors.ts";
import { LimitError, OverloadError } from "../engine/graphql/limits.ts";
import { UnknownNetwork } from "../engine/graphql/served-networks.ts";

/** A request that HTTP has a status of its own for. */
export class HttpError extends UserError {
  readonly status: number;
  readonly headers: Record<string, string>;

  constructor(status: number, message: string, headers: Record<string, string> = {}) {
    super(message);
    this.status = status;
    this.headers = headers;
  }
}

export type Present = (error: unknown) => GraphQLFormattedError[];

const STATUS_BY_CODE: Record<string, number> = { BAD_USER_INPUT: 400, UNAVAILABLE: 503, LIMIT_EXCEEDED: 503 };

/** Answers with the client's view of an error, in GraphQL's shape on every route. */
export function refuse(reply: FastifyReply, error: unknown, present: Present): void {
  const cause = fromFastify(error) ?? error;
  const errors = present(cause);
  // Too late for a status: a cut connection keeps half an answer from passing for a whole one.
  if (reply.raw.headersSent) return void reply.raw.destroy();
  let status = STATUS_BY_CODE[String(errors[0]?.extensions?.code)] ?? 500;
  if (cause instanceof LimitError && !(cause instanceof OverloadError))
    status = ["maxBodyBytes", "maxBatchOperations"].includes(cause.limit) ? 413 : 429;
  if (cause instanceof UnknownNetwork) status = 404;
  if (cause instanceof HttpError) {
    status = cause.status;
    reply.headers(cause.headers);
  }
  if (status === 429 || status === 503) reply.header("retry-after", 1);
  reply.code(status).header("cache-control", "no-store").send({ errors });
}

/** Fastify's own refusals, such as of a malformed URL. */
function fromFastify(error: unknown): HttpError | undefined {
  const {
    code,
    statusCode = 500,
    message = "",
  } = (error ?? {}) as Record<"code" | "message", string> & { statusCode?: number };
  return String(code).startsWith("FST_") && statusCode < 500 ? new HttpError(statusCode, message) : undefined;
}
