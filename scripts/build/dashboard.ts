import { readdirSync, readFileSync } from "node:fs";
import { build } from "esbuild";
import { type BuildStep, writeOutput } from "./step.ts";

const OUTPUT = "build/dashboard";
const GRAPHIQL_FONTS = "GraphiQL's style sheet embeds the fonts Roboto (Apache-2.0) and Fira Code (OFL-1.1).";

/** Bundles the page at `/` and GraphiQL, with the licences of the packages in them. */
export const dashboard: BuildStep = {
  name: "dashboard",
  inputs: ["dashboard", "api/market", "scripts/build/dashboard.ts"],
  outputs: [OUTPUT],
  async run() {
    const { metafile } = await build({
      entryPoints: [
        { in: "dashboard/index.html", out: "dashboard" },
        { in: "dashboard/main.ts", out: "dashboard" },
        { in: "dashboard/styles/index.css", out: "dashboard" },
        { in: "dashboard/graphiql/index.html", out: "graphiql" },
        { in: "dashboard/graphiql/main.ts", out: "graphiql" },
        { in: "dashboard/graphiql/index.css", out: "graphiql" },
        { in: "dashboard/icon.svg", out: "icon" },
      ],
      outdir: OUTPUT,
      bundle: true,
      minify: true,
      format: "esm",
      target: "es2023",
      loader: { ".html": "copy", ".svg": "copy", ".woff2": "dataurl" },
      metafile: true,
      logLevel: "error",
    });
    writeOutput(`${OUTPUT}/licenses.txt`, licensesOf(Object.keys(metafile.inputs)));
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
