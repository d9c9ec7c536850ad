// Installs and builds whatever is missing or stale. Arguments name further folders to install.
import { buildNode, install, runNode } from "./toolchain.mjs";

// The install below runs this script again as "prepare".
const nested = process.env.npm_lifecycle_event === "prepare" && process.env.TOLLGRAPH_IN_TOOLCHAIN;
if (!nested) {
  const node = buildNode();
  for (const folder of [".", ...process.argv.slice(2)]) install(folder, node);
  runNode(["scripts/build/main.ts"]);
}
