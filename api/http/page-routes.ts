import { createHash } from "node:crypto";
import { readFile } from "node:fs/promises";
import { extname } from "node:path";
import { promisify } from "node:util";
import { gzip } from "node:zlib";
import fastifyEtag from "@fastify/etag";
import type { FastifyInstance, RouteOptions } from "fastify";
import type { Limits } from "../engine/graphql/limits.ts";
import type { ServedNetworks } from "../engine/graphql/served-networks.ts";
import { builtPath } from "../paths.ts";
import { negotiateGzip } from "./gzip.ts";
import { isHeld } from "./revalidation.ts";
import type { Site } from "./site.ts";

interface BuiltFile {
  plain: Buffer;
  gzipped: Buffer;
  etag: string;
}

const CONTENT_TYPES: Record<string, string> = {
  ".css": "text/css; charset=utf-8",
  ".html": "text/html; charset=utf-8",
  ".js": "text/javascript; charset=utf-8",
  ".svg": "image/svg+xml",
  ".txt": "text/plain; charset=utf-8",
};

const ASSETS = ["dashboard.js", "dashboard.css", "graphiql.js", "graphiql.css", "icon.svg", "licenses.txt"];

// Fonts are part of the style sheets.
const OWN_ORIGIN =
  "default-src 'self'; font-src data:; object-src 'none'; base-uri 'none'; form-action 'self'";
// The page shows text that anyone can put on the chain, so the browser is to refuse any string as HTML.
const DASHBOARD_POLICY = `${OWN_ORIGIN}; require-trusted-types-for 'script'`;
const GRAPHIQL_POLICY = `${OWN_ORIGIN}; style-src 'self' 'unsafe-inline'; img-src 'self' data:`;

export async function addPageRoutes(
  app: FastifyInstance,
  networks: ServedNetworks<Site>,
  limits: Limits,
): Promise<void> {
  await app.register(async (pages) => {
    await pages.register(fastifyEtag);
    pages.route({
      ...fileRoute("/", "dashboard.html", DASHBOARD_POLICY, limits),
      async preHandler(_request, reply) {
        await networks.refresh();
        await networks.first.refresh();
        if (!networks.first.offer.hasDashboard) await reply.redirect("graphiql");
      },
    });
    pages.route(fileRoute("/graphiql", "graphiql.html", GRAPHIQL_POLICY, limits));
    for (const name of ASSETS) pages.route(fileRoute(`/assets/${name}`, name, OWN_ORIGIN, limits));
  });
}

function fileRoute(url: string, name: string, policy: string, limits: Limits): RouteOptions {
  let reading: Promise<BuiltFile> | undefined;
  return {
    method: ["GET", "HEAD"],
    url,
    async handler(request, reply) {
      reading ??= readBuiltFile(name).catch((error) => {
        reading = undefined;
        throw error;
      });
      const file = await reading;
      reply.headers({
        "content-type": CONTENT_TYPES[extname(name)],
        "content-security-policy": policy,
        "x-content-type-options": "nosniff",
        // Names stay the same across releases, so a browser has to ask whether its copy is current.
        "cache-control": "no-cache",
        etag: file.etag,
      });
      // @fastify/etag knows only a single tag, and a cache may send all that it has.
      if (isHeld(request.headers["if-none-match"], file.etag)) request.headers["if-none-match"] = file.etag;
      // With no listener for it, a timeout closes the connection of a client that has stopped reading.
      reply.raw.setTimeout(limits.maxStallMs);
      if (!negotiateGzip(reply)) return file.plain;
      reply.header("content-encoding", "gzip");
      return file.gzipped;
    },
  };
}

/** Compressed and hashed once. @fastify/compress would spend 40 ms on GraphiQL at each request, which any client could repeat. */
async function readBuiltFile(name: string): Promise<BuiltFile> {
  const plain = await readFile(builtPath("dashboard", name));
  const etag = `W/"${createHash("sha256").update(plain).digest("base64url")}"`;
  return { plain, gzipped: await promisify(gzip)(plain), etag };
}
