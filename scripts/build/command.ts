import { readFileSync } from "node:fs";
import { build } from "esbuild";
import type { BuildStep } from "./step.ts";

// These are made of hundreds of small files, which take Node longer to load than a short sync takes.
const BUNDLED = ["viem"];

/** Bundles the `tollgraph` command for Node 20. Each command's code is a chunk that loads only when it runs. */
export const command: BuildStep = {
  name: "command",
  inputs: ["api", "ignition/modules", "generated", "scripts/build/command.ts"],
  outputs: ["dist"],
  async run() {
    const { dependencies } = JSON.parse(readFileSync("package.json", "utf8")) as { dependencies: object };
    await build({
      entryPoints: { tollgraph: "api/cli/main.ts" },
      outdir: "dist",
      bundle: true,
      splitting: true,
      format: "esm",
      platform: "node",
      target: "node20.19",
      external: Object.keys(dependencies).filter((name) => !BUNDLED.includes(name)),
      logLevel: "error",
    });
  },
};
