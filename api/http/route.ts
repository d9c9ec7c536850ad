import type { IncomingMessage, ServerResponse } from "node:http";
import type { Logger } from "../logger.ts";
import type { Database } from "../store/database.ts";

export interface RouteContext {
  request: IncomingMessage;
  response: ServerResponse;
  url: URL;
  /** For exports: a pool of its own, with no limit on statement time. */
  database: Database;
  logger: Logger;
}

/**
 * Answers GET and HEAD, within the request rate and with CORS headers set. If `handle` throws before the headers
 * are sent, a `UserError` becomes a 400 and anything else a 5xx that hides it; after that, the connection is cut.
 */
export interface Route {
  path: string;
  /** Counts against the limit on concurrent exports until `handle` settles. */
  isExport?: boolean;
  handle(context: RouteContext): Promise<void> | void;
}

export function send(
  response: ServerResponse,
  status: number,
  contentType: string,
  body: string | Buffer,
): void {
  response.writeHead(status, { "content-type": contentType, "content-length": Buffer.byteLength(body) });
  response.end(body);
}

export function sendJson(response: ServerResponse, status: number, value: unknown): void {
  send(response, status, "application/json; charset=utf-8", JSON.stringify(value));
}
