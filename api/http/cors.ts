import type { IncomingMessage, ServerResponse } from "node:http";

const EXPOSED_HEADERS =
  "Content-Disposition, Retry-After, Tollgraph-Block-Number, Tollgraph-Block-Hash, Tollgraph-Block-Timestamp";
const PREFLIGHT_SECONDS = 7200;

/** Whether the page that sent a request may read the answer. Only browsers name an origin. */
export function isOriginAllowed({ headers }: IncomingMessage, origins: readonly string[]): boolean {
  const { origin, host } = headers;
  if (origin === undefined || origins.includes("*") || origins.includes(origin)) return true;
  return URL.canParse(origin) && new URL(origin).host === host;
}

export function setCorsHeaders(
  request: IncomingMessage,
  response: ServerResponse,
  origins: readonly string[],
): void {
  const { origin, "access-control-request-headers": wanted } = request.headers;
  if (origin === undefined && request.method === "POST") return;
  const anyOrigin = origins.includes("*");
  if (!anyOrigin) response.setHeader("vary", "Origin");
  if (!anyOrigin && (origin === undefined || !origins.includes(origin))) return;
  response.setHeader("access-control-allow-origin", anyOrigin ? "*" : String(origin));
  response.setHeader("access-control-expose-headers", EXPOSED_HEADERS);
  if (request.method !== "OPTIONS") return;
  response.setHeader("access-control-allow-methods", "GET, HEAD, POST");
  response.setHeader("access-control-max-age", PREFLIGHT_SECONDS);
  if (wanted) response.setHeader("access-control-allow-headers", wanted);
}
