import type { ServerResponse } from "node:http";
import type { GraphQLFormattedError } from "graphql";
import { UserError } from "../errors.ts";
import { LimitError } from "../graphql/limits.ts";
import { sendJson } from "./route.ts";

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

const STATUS_BY_CODE: Record<string, number> = { BAD_USER_INPUT: 400, UNAVAILABLE: 503, LIMIT_EXCEEDED: 503 };

/** Answers with `errors`, the client's view of `cause`, in GraphQL's shape on every route. */
export function refuse(response: ServerResponse, cause: unknown, errors: GraphQLFormattedError[]): void {
  // Too late for a status: a cut connection keeps half an answer from passing for a whole one.
  if (response.headersSent) return void response.destroy();
  let status = STATUS_BY_CODE[String(errors[0]?.extensions?.code)] ?? 500;
  if (cause instanceof LimitError) status = cause.limit === "maxBodyBytes" ? 413 : 429;
  if (cause instanceof HttpError) {
    status = cause.status;
    for (const [name, value] of Object.entries(cause.headers)) response.setHeader(name, value);
  }
  if (status === 429 || status === 503) response.setHeader("retry-after", 1);
  sendJson(response, status, { errors });
}
