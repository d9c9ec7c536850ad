import assert from "node:assert/strict";
import { after, test } from "node:test";
import {
  createCatalog,
  createGeneration,
  readCatalog,
  upgradeCatalog,
} from "../../api/engine/store/catalog.ts";
import { openDatabase } from "../../api/engine/store/database.ts";
import { migrate } from "../../api/engine/store/migrations.ts";
import { buildAllIndexes, listPostponedIndexes } from "../../api/engine/store/postponed-indexes.ts";
import { resetDatabase } from "../../api/engine/store/reset.ts";
import { createDatabase } from "../support/postgres.ts";

const database = await createDatabase();
const sql = openDatabase(database.url);
after(() => sql.end());

const FIRST = `CREATE TABLE "_sync_state" ("id" INTEGER);
CREATE TABLE "fee" ("id" BYTEA, "payer" BYTEA, "note" TEXT, "block_to" INTEGER);
CREATE TABLE "token" ("payer" BYTEA, "fee" INTEGER);
CREATE UNIQUE INDEX "fee_id" ON "fee"("id");
CREATE INDEX "fee_by_payer" ON "fee"("payer") WHERE (block_to IS NULL);`;
const BOTH = ["fee_by_payer", "fee_id"];

/** A later migration, and the indexes that can still wait for the end of a backfill. */
const CASES: [string, string[]][] = [
  ['-- Warning: drop "payer" later\nALTER TABLE "fee" ADD COLUMN     "rebate" INTEGER;', BOTH],
  ['ALTER TABLE "fee" DROP COLUMN "note",\nALTER COLUMN "payer" DROP NOT NULL;', BOTH],
  ['ALTER TABLE "token" DROP COLUMN "payer", DROP COLUMN "fee";', BOTH],
  ['ALTER TABLE "fee" ADD COLUMN "rebate" INTEGER,\nDROP COLUMN "payer";', ["fee_id"]],
  ['ALTER TABLE "fee" RENAME COLUMN "payer" TO "sender";', ["fee_id"]],
  ["alter table fee rename block_to to until;", ["fee_id"]],
  ['DROP INDEX "fee_id";', ["fee_by_payer"]],
  ['ALTER INDEX "fee_id" RENAME TO "fee_key";', ["fee_by_payer"]],
  ['ALTER TABLE "fee" RENAME TO "charge";', []],
  ['DROP TABLE "fee";', []],
];

const indexesOf = async (schema: string) =>
  (await sql`select indexdef from pg_indexes where schemaname = ${schema} order by 1`).map(({ indexdef }) =>
    indexdef.replace(`${schema}.`, ""),
  );

for (const [later, postponed] of CASES) {
  test(`indexes wait as long as they can before ${later.replaceAll("\n", " ")}`, async () => {
    const migrations = [FIRST, later];
    await sql`drop schema if exists plain cascade`;
    await sql`create schema plain`;
    await sql.begin((transaction) => migrate(transaction, "plain", migrations));

    // A new index, and one that is upgraded in the middle of its backfill.
    for (const atFirst of [migrations, [FIRST]]) {
      const schema = await sql.begin(async (transaction) => {
        await createCatalog(transaction, { chainId: 1, genesisHash: undefined }, atFirst);
        const made = await createGeneration(
          transaction,
          { id: "", subgraphHash: "", contracts: {} },
          atFirst,
        );
        await upgradeCatalog(transaction, await readCatalog(transaction), migrations);
        return made;
      });
      assert.deepEqual((await listPostponedIndexes(sql, schema)).map(({ name }) => name).sort(), postponed);
      await buildAllIndexes(sql, schema);
      assert.deepEqual(await indexesOf(schema), await indexesOf("plain"));
      await resetDatabase(database.url, () => {});
    }
  });
}
