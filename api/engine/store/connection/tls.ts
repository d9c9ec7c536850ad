import { readFileSync } from "node:fs";
import type { ConnectionOptions } from "node:tls";
import { describeError, UserError } from "../../errors.ts";

export type Tls = false | "prefer" | "require" | ConnectionOptions;

/** The URL parameters that `tlsOf` reads: libpq's, Prisma's and node-postgres's. */
export const TLS_PARAMETERS = [
  "ssl",
  "sslmode",
  "sslaccept",
  "sslrootcert",
  "sslcert",
  "sslkey",
  "sslpassword",
  "sslidentity",
];

const MODES = ["disable", "allow", "prefer", "require", "verify-ca", "verify-full"];
const SYNONYMS: Record<string, string> = {
  false: "disable",
  0: "disable",
  "no-verify": "require",
  true: "verify-full",
  1: "verify-full",
};

/** What a database URL asks of TLS. The modes mean what they do to libpq. */
export function tlsOf(parameters: URLSearchParams): Tls {
  const file = (name: string): Buffer | undefined => readNamedFile(name, parameters.get(name));
  const implied = TLS_PARAMETERS.some((name) => parameters.get(name));
  const mode = modeOf(parameters) ?? (implied ? "require" : "disable");
  if (mode === "disable") return false;

  const systemRoots = parameters.get("sslrootcert") === "system";
  const key = file("sslkey");
  const cert = key && file("sslcert");
  const pfx = file("sslidentity");
  // To Prisma, which has no sslkey, sslcert is the server's authority.
  const ca = systemRoots ? undefined : (file("sslrootcert") ?? (key ? undefined : file("sslcert")));
  const hasFiles = Boolean(ca ?? key ?? pfx);

  const accept = parameters.get("sslaccept");
  const checksName = mode === "verify-full" || systemRoots || accept === "strict";
  const checksIssuer =
    checksName || mode === "verify-ca" || (ca !== undefined && accept !== "accept_invalid_certs");
  if (!checksIssuer && !hasFiles) return mode === "require" ? "require" : "prefer";
  return {
    ca,
    cert,
    key,
    pfx,
    passphrase: parameters.get("sslpassword") ?? undefined,
    rejectUnauthorized: checksIssuer,
    // A public authority vouches for anyone, so without a private one the name is checked too.
    ...(ca && !checksName && { checkServerIdentity: () => undefined }),
  };
}

function modeOf(parameters: URLSearchParams): string | undefined {
  const { PGSSLMODE, PGSSL } = process.env;
  const given = parameters.get("sslmode") || parameters.get("ssl") || PGSSLMODE || PGSSL;
  if (!given) return undefined;
  const mode = SYNONYMS[given] ?? given;
  if (MODES.includes(mode)) return mode;
  throw new UserError(`sslmode takes one of ${MODES.join(", ")}, not "${given}".`);
}

function readNamedFile(name: string, path: string | null): Buffer | undefined {
  if (!path) return undefined;
  try {
    return readFileSync(path);
  } catch (cause) {
    throw new UserError(`The URL's ${name} cannot be read: ${describeError(cause)}`, { cause });
  }
}
