import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { buildSubgraph } from "../support/subgraphs.ts";

/** graph-node takes a field derived from an id, and `graph build` does not. The mapping saves any entity. */
const DERIVED_FROM_ID = `
type Shadow @entity(immutable: false) {
  id: ID!
  passport: Passport @derivedFrom(field: "id")
  times: [Time!]! @derivedFrom(field: "id")
}`;

/** An interface has root fields and needs no table, so these try names cheaply. */
const NAMES =
  `PairDayData Metadata Stats Series news equipment ox Quiz Salesperson sales_person Mouse Dormouse Child
  Grandchild Godchildren Index Reindex Vertex Proxy Day Money Monkey Bonus Radius Terminus Analysis Axis Parataxis
  Leaf Shelf Knife Life Midwife Hero Superhero Box Taxes Match Address Alias Gas Bias Criterion Subcriterion Menu
  Chinese Medium Substratum Plateaux Microalga Archseraph Diam ERC721 V3pool NFTsOwned PoolTVL UniswapV2DayData
  _Hidden Last_ A_B_c TVL XYs EIP712Domain Token0`.split(/\s+/);

/** The built project's folder lasts as long as the process. */
export async function buildDialect(): Promise<{ project: string; schema: string }> {
  const built = await buildSubgraph("test/subgraphs/dialect");
  const project = mkdtempSync(join(tmpdir(), "tollgraph-dialect-"));
  process.once("exit", () => rmSync(project, { recursive: true, force: true }));
  cpSync(join(built, "build"), join(project, "build"), { recursive: true });
  const interfaces = NAMES.map((name) => `\ninterface ${name} { id: ID! }`);
  const file = join(project, "build/schema.graphql");
  const schema = readFileSync(file, "utf8") + DERIVED_FROM_ID + interfaces.join("");
  writeFileSync(file, schema);
  return { project, schema };
}
