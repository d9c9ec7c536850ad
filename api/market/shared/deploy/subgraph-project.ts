import { cpSync, existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { stringify } from "yaml";
import type { Network } from "../../../engine/config/networks.ts";
import { UserError } from "../../../engine/errors.ts";
import { packagePath } from "../../../paths.ts";
import { checkNetworkName, manifestFor } from "./manifest.ts";

const PROJECT_NAME = "tollgraph-subgraph";
const TOOLS = ["@graphprotocol/graph-cli", "@graphprotocol/graph-ts"];

/** Writes a graph-cli project for one network. It holds sources, since `graph deploy` always compiles. */
export function writeSubgraphProject(folder: string, network: Network): void {
  checkNetworkName(network.name);
  refuseForeignFolder(folder);
  const manifest = manifestFor(packagePath("subgraph/subgraph.yaml"), network);
  const { devDependencies } = JSON.parse(readFileSync(packagePath("package.json"), "utf8"));
  const project = {
    name: PROJECT_NAME,
    private: true,
    dependencies: Object.fromEntries(TOOLS.map((tool) => [tool, devDependencies[tool]])),
  };

  cpSync(packagePath("schema.graphql"), join(folder, "schema.graphql"));
  writeFileSync(join(folder, "package.json"), `${JSON.stringify(project, null, 2)}\n`);
  cpSync(packagePath("subgraph"), folder, {
    recursive: true,
    filter: (path) => basename(path) !== "manifest.yaml",
  });
  writeFileSync(
    join(folder, "subgraph.yaml"),
    stringify({ ...manifest, schema: { file: "schema.graphql" } }, { lineWidth: 0 }),
  );
}

function refuseForeignFolder(folder: string): void {
  if (!existsSync(folder) || (statSync(folder).isDirectory() && readdirSync(folder).length === 0)) return;
  const marker = join(folder, "package.json");
  if (existsSync(marker) && readFileSync(marker, "utf8").includes(`"${PROJECT_NAME}"`)) return;
  throw new UserError(`${folder} holds something that this command did not write. Choose another --out.`);
}
