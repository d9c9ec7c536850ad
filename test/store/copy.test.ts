import assert from "node:assert/strict";
import { test } from "node:test";
import * as fc from "fast-check";
import { CopyRows, copyInto } from "../../api/engine/store/copy.ts";
import { openDatabase } from "../../api/engine/store/database.ts";
import { createDatabase } from "../support/postgres.ts";

test("Postgres reads back what binary COPY was given", async (t) => {
  const sql = openDatabase((await createDatabase()).url);
  t.after(() => sql.end());
  const nearPowerOfTen = fc
    .tuple(fc.bigInt(0n, 80n), fc.bigInt(-1n, 1n))
    .map(([power, offset]) => 10n ** power + offset);
  const nearPowerOfTwo = fc
    .tuple(fc.bigInt(48n, 130n), fc.bigInt(-2n, 2n), fc.constantFrom(1n, -1n))
    .map(([power, offset, sign]) => sign * (2n ** power + offset));
  const ofAnySize = fc.tuple(fc.bigInt(), fc.bigInt(0n, 250n)).map(([value, shift]) => value >> shift);
  const row = fc.tuple(
    fc.option(fc.oneof(ofAnySize, nearPowerOfTwo, nearPowerOfTen, fc.constant(0n))),
    fc.option(fc.uint8Array().map((bytes) => `0x${Buffer.from(bytes).toString("hex")}`)),
    fc.option(fc.string({ unit: "grapheme" })),
    fc.option(fc.integer()),
    fc.option(fc.boolean()),
  );
  const expected = await fc.sample(row, { seed: 1, numRuns: 5000 });

  const rows = new CopyRows();
  for (const [position, values] of expected.entries()) {
    rows.beginRow(6).int8(position);
    for (const [index, scalar] of ["BigInt", "Bytes", "String", "Int", "Boolean"].entries())
      rows.value(scalar, values[index]);
  }
  await sql`create table copied (position int8, amount numeric(1000, 0), data bytea, name text, count int, flag bool)`;
  await copyInto(sql, "copied", ["position", "amount", "data", "name", "count", "flag"], rows.take());

  const stored =
    await sql`select amount, '0x' || encode(data, 'hex'), name, count, flag from copied order by position`.values();
  assert.deepEqual(
    [...stored],
    expected.map(([amount, ...rest]) => [amount?.toString() ?? null, ...rest]),
  );
});
