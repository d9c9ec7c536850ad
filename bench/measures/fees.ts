import { strictEqual } from "node:assert";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createReadStream, createWriteStream, rmSync } from "node:fs";
import { createInterface } from "node:readline";
import { pipeline } from "node:stream/promises";
import { openDatabase } from "../../api/engine/store/database.ts";
import { packagePath } from "../../api/paths.ts";
import { queryGraphql } from "../../test/support/entities.ts";
import type { Synced } from "../engines/engine.ts";
import { SCHEMA } from "../engines/tollgraph.ts";
import { measure } from "../memory.ts";

export interface FeeFigures {
  rows: number;
  exports: Record<string, { seconds: number; megabytes: number }>;
  copySeconds: number;
  revenueSeconds: number;
}

const FILE = packagePath(".cache/bench/fees");

/** Repeats the ledger's real rows, under new ids and shifted by seconds, until it has `rows`; then reads it. */
export async function measureFees(
  { databaseUrl, graphqlUrl = "" }: Synced,
  rows: number,
): Promise<FeeFigures> {
  const sql = openDatabase(databaseUrl, { max: 1 });
  await sql.unsafe(`insert into ${SCHEMA}.fee
      (id, protocol, kind, token, amount, payer, beneficiary, timestamp, block_number, transaction_hash, block_from)
      select sha256(id || int4send(copy) || int4send(${rows})), protocol, kind, token, amount + copy, payer, beneficiary,
        timestamp - copy, block_number, transaction_hash, block_from
      from ${SCHEMA}.fee, generate_series(1, ${rows} / (select count(*)::int from ${SCHEMA}.fee)) as copy
      order by 8 limit ${rows} - (select count(*) from ${SCHEMA}.fee)`);
  await sql.unsafe(`vacuum analyze ${SCHEMA}.fee`);

  const copy = await measure(async () =>
    pipeline(
      await sql.unsafe(`copy ${SCHEMA}.fee to stdout (format csv)`).readable(),
      createWriteStream(FILE),
    ),
  );
  await sql.end();
  const revenue = await measure(() =>
    queryGraphql(graphqlUrl, "{ feeRevenue(interval: MONTH) { periodStart token { id } amount count } }"),
  );

  const exports: FeeFigures["exports"] = {};
  for (const format of ["parquet", "csv", "jsonl"]) {
    const command = [
      packagePath("dist/tollgraph.js"),
      "export",
      "fees",
      "--format",
      format,
      "--output",
      FILE,
      "--database-url",
      databaseUrl,
    ];
    const { result, ...figures } = await measure(() =>
      once(spawn(process.execPath, command, { stdio: "ignore" }), "exit"),
    );
    strictEqual(result[0], 0, `The ${format} export failed`);
    exports[format] = figures;
  }

  let exported = 0n;
  for await (const line of createInterface({ input: createReadStream(FILE) }))
    exported += BigInt(JSON.parse(line).amount);
  const reported = (revenue.result.feeRevenue as { amount: string }[]).reduce(
    (sum, { amount }) => sum + BigInt(amount),
    0n,
  );
  strictEqual(exported, reported, "The export and feeRevenue disagree");
  rmSync(FILE);
  return { rows, exports, copySeconds: copy.seconds, revenueSeconds: revenue.seconds };
}
