import { randomUUID } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";
import { scratchFolder } from "./command.ts";

const folder = scratchFolder();
const offline = { autoinstall_known_extensions: "false", autoload_known_extensions: "false", threads: "1" };
const duck = await (await DuckDBInstance.create(":memory:", offline)).connect();

/** Downloads a Parquet file, and gives the rows of a query in which it is `FILE`. */
export async function askDuckDb(url: string, query: string) {
  const response = await fetch(url);
  if (!response.ok) throw new Error(await response.text());
  const path = join(folder, `${randomUUID()}.parquet`);
  writeFileSync(path, Buffer.from(await response.arrayBuffer()));
  return (await duck.runAndReadAll(query.replace("FILE", `'${path}'`))).getRowsJson();
}
