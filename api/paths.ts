import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

// This file is one folder below the package root both as source (api/) and bundled (dist/).
const packageRoot = dirname(dirname(fileURLToPath(import.meta.url)));

/** The absolute path of a file that ships with Tollgraph. */
export function packagePath(...parts: string[]): string {
  return join(packageRoot, ...parts);
}

/** As `packagePath`, for something that the build makes. */
export function builtPath(...parts: string[]): string {
  const path = packagePath("build", ...parts);
  if (!existsSync(path)) throw new Error(`${path} is missing. Run "npm run build" first.`);
  return path;
}
