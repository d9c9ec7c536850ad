import type { Database } from "../store/database.ts";
import { readReadiness, type Thresholds } from "./readiness.ts";
import { type Route, sendJson } from "./route.ts";

/** /health says that the process answers; /ready that its answers are current. */
export function statusRoutes(database: Database, thresholds: Thresholds): Route[] {
  return [
    { path: "/health", handle: ({ response }) => sendJson(response, 200, { status: "ok" }) },
    {
      path: "/ready",
      async handle({ response }) {
        const readiness = await readReadiness(database, thresholds);
        response.setHeader("cache-control", "no-store");
        sendJson(response, readiness.ready ? 200 : 503, readiness);
      },
    },
  ];
}
