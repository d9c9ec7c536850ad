import type { FastifyRequest } from "fastify";

/** For what CORS does not stop a browser from sending. The server's own origin is always allowed. */
export function isOriginAllowed({ headers }: FastifyRequest, origins: readonly string[]): boolean {
  const { origin, host } = headers;
  if (origin === undefined || origins.includes("*") || origins.includes(origin)) return true;
  return URL.canParse(origin) && new URL(origin).host === host;
}
