import { createHash } from "node:crypto";
import { readFile } from "node:fs/promises";
import { extname } from "node:path";
import { promisify } from "node:util";
import { gzip } from "node:zlib";
import { builtPath } from "../paths.ts";
import { type Route, send } from "./route.ts";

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

export const pageRoutes: Route[] = [
  fileRoute("/", "dashboard.html", DASHBOARD_POLICY),
  fileRoute("/graphiql", "graphiql.html", GRAPHIQL_POLICY),
  ...ASSETS.map((name) => fileRoute(`/assets/${name}`, name, OWN_ORIGIN)),
];

function fileRoute(path: string, name: string, policy: string): Route {
  let file: BuiltFile | undefined;
  return {
    path,
    async handle({ request, response }) {
      file ??= await readBuiltFile(name);
      response.setHeader("content-security-policy", policy);
      response.setHeader("x-content-type-options", "nosniff");
      // Names stay the same across releases, so a browser has to ask whether its copy is current.
      response.setHeader("cache-control", "no-cache");
      response.setHeader("etag", file.etag);
      response.appendHeader("vary", "Accept-Encoding");
      if (request.headers["if-none-match"]?.includes(file.etag)) return void response.writeHead(304).end();
      const takesGzip = /\bgzip\b(?!;\s*q=0(?:\.0*)?\s*(?:,|$))/i.test(
        String(request.headers["accept-encoding"]),
      );
      if (takesGzip) response.setHeader("content-encoding", "gzip");
      send(response, 200, CONTENT_TYPES[extname(name)] as string, takesGzip ? file.gzipped : file.plain);
    },
  };
}

async function readBuiltFile(name: string): Promise<BuiltFile> {
  const plain = await readFile(builtPath("dashboard", name));
  const etag = `W/"${createHash("sha256").update(plain).digest("base64url")}"`;
  return { plain, gzipped: await promisify(gzip)(plain), etag };
}
