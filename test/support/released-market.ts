import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { brotliDecompressSync } from "node:zlib";
import { scratchFolder } from "./command.ts";

/** A folder with `build/subgraph` as the release of format 4 built it. The fixture maps each path to its bytes, in Latin-1. */
export function releasedMarketBuild(): string {
  const packed = readFileSync(new URL("../subgraphs/fixtures/market-format-4.json.br", import.meta.url));
  const folder = scratchFolder();
  for (const [name, content] of Object.entries<string>(JSON.parse(brotliDecompressSync(packed).toString()))) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content, "latin1");
  }
  return folder;
}
