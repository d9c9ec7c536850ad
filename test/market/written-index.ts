import { createCatalog, createGeneration, serveGeneration } from "../../api/store/catalog.ts";
import { openDatabase, toBytes } from "../../api/store/database.ts";
import { readMigrations } from "../../api/store/migrations.ts";
import { buildIndexes, listPostponedIndexes } from "../../api/store/postponed-indexes.ts";
import { setBackfilled, setHead, setTarget } from "../../api/store/sync-state.ts";
import { createDatabase } from "../support/postgres.ts";

export const address = (number: number): string => `0x${number.toString(16).padStart(40, "0")}`;
export const hash = (number: number): string => `0x${number.toString(16).padStart(64, "0")}`;

/** An index whose rows a test writes itself, for sizes and values that no quick chain would give. */
export async function writtenIndex() {
  const database = await createDatabase();
  const migrations = readMigrations();
  const setup = openDatabase(database.url, { max: 1 });
  const schema = await setup.begin(async (sql) => {
    await createCatalog(sql, { chainId: 31337, genesisHash: undefined }, migrations);
    const made = await createGeneration(sql, { id: "written", subgraphHash: "", contracts: {} }, migrations);
    await buildIndexes(sql, made, await listPostponedIndexes(sql, made));
    await setBackfilled(sql, made, true);
    await serveGeneration(sql, made);
    return made;
  });
  await setup.end();
  const sql = openDatabase(database.url, { connection: { search_path: schema, application_name: "test" } });

  return {
    url: database.url,
    schema,
    sql,
    /** Text that begins with 0x is stored as bytes. */
    async insert(table: string, rows: object[]) {
      const stored = (value) =>
        typeof value === "string" && value.startsWith("0x") ? toBytes(value) : value;
      const values = rows.map((row) =>
        Object.fromEntries(Object.entries(row).map(([key, value]) => [key, stored(value)])),
      );
      await sql`insert into ${sql(table)} ${sql(values)}`;
    },
    /** Adds a block, which becomes the head. */
    async addBlock(number: number, timestamp: number) {
      await sql`insert into _block values (${number}, ${toBytes(hash(number))}, ${timestamp})`;
      await setHead(sql, schema, { number, hash: hash(number), timestamp });
      await setTarget(sql, schema, number);
    },
    async drop() {
      await sql.end();
      await database.drop();
    },
  };
}
