import { readdirSync, readFileSync } from "node:fs";
import { build } from "esbuild";
import { type BuildStep, writeOutput } from "./step.ts";

const OUTPUT = "build/dashboard";
const GRAPHIQL_FONTS = "GraphiQL's style sheet embeds the fonts Roboto (Apache-2.0) and Fira Code (OFL-1.1).";

const OPTIONS = {
  outdir: OUTPUT,
  bundle: true,
  minify: true,
  format: "esm",
  target: "es2023",
  loader: { ".html": "copy", ".svg": "copy", ".woff2": "dataurl" },
  metafile: true,
  logLevel: "error",
} as const;

/** Bundles the overview, the market's pages and GraphiQL, with the licences of the packages in them. */
export const dashboard: BuildStep = {
  name: "dashboard",
  inputs: [
    "dashboard",
    "api/market",
    "generated/abis.ts",
    "build/public-chains.json",
    "build/contracts/DailyFunding.json",
    "scripts/build/dashboard.ts",
  ],
  outputs: [OUTPUT],
  async run() {
    const whole = await build({
      ...OPTIONS,
      entryPoints: [
        { in: "dashboard/index.html", out: "dashboard" },
        { in: "dashboard/main.ts", out: "dashboard" },
        { in: "dashboard/styles/index.css", out: "dashboard" },
        { in: "dashboard/graphiql/index.html", out: "graphiql" },
        { in: "dashboard/graphiql/main.ts", out: "graphiql" },
        { in: "dashboard/graphiql/index.css", out: "graphiql" },
        { in: "dashboard/icon.svg", out: "icon" },
      ],
    });
    // Apart, so that the overview stays one file, and only these pages load viem, once a wallet is connected.
    const split = await build({
      ...OPTIONS,
      entryPoints: [
        { in: "dashboard/market/index.html", out: "market" },
        { in: "dashboard/market/main.tsx", out: "market" },
        { in: "dashboard/market/styles/index.css", out: "market" },
      ],
      splitting: true,
      chunkNames: "chunks/[name]-[hash]",
    });
    const page = readFileSync(`${OUTPUT}/market.html`, "utf8");
    writeOutput(`${OUTPUT}/market-demo.html`, page.replace("<body>", "<body data-demo>"));
    const inputs = [whole, split].flatMap(({ metafile }) => Object.keys(metafile.inputs));
    writeOutput(`${OUTPUT}/licenses.txt`, licensesOf(inputs));
  },
};

function licensesOf(files: string[]): string {
  const packages = new Set(files.flatMap((file) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(file) ?? []));
  return [...[...packages].sort().map(licenseOf), GRAPHIQL_FONTS].join("\n\n\n");
}

function licenseOf(folder: string): string {
  const { name, version, license } = JSON.parse(readFileSync(`${folder}/package.json`, "utf8"));
  const notices = readdirSync(folder).filter((file) => /^(licen[cs]e|notice)/i.test(file));
  const texts = notices.map((file) => readFileSync(`${folder}/${file}`, "utf8").trim());
  return [`${name} ${version} (${license})`, ...texts].join("\n\n");
}
