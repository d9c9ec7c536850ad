import assert from "node:assert/strict";
import { once } from "node:events";
import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, it } from "node:test";
import { parse } from "csv-parse/sync";
import { parquetMetadata, parquetReadObjects } from "hyparquet";
import { address, blockAt, ScriptedIndex, serve } from "../graphql/fixture.ts";
import { scratchFolder, spawnTollgraph } from "../support/command.ts";
import { createDatabase } from "../support/postgres.ts";
import { until } from "../support/until.ts";

const HEADER =
  "id,time,blockNumber,transactionHash,protocol,kind,token,symbol,payer,beneficiary,amount,amountDecimal";
const SYMBOLS = ["=1+1", "+1", "-1", "@A1", " =1", "\t1", 'a,"b"\r\nc', "Ünï€😀\\", "<img onerror=x>", null];
const [USD, TIED_FEES, HASH] = [address(0xabc), 6001, `0x${"cd".repeat(32)}`];

const folder = scratchFolder();

/** Adds fees of 1 to `count` base units, all in one second. */
function addTiedFees({ sql, schema }, count: number) {
  return sql`insert into ${sql.identifier(schema, "fee")}
    select sha256(int4send(n)), 'SETTLEMENT', 'PLATFORM', decode(${USD.slice(2)}, 'hex'), n,
      substr(sha256('payer'), 1, 20), substr(sha256('treasury'), 1, 20), null, 1772638200, 1, sha256('hash'), 1
    from generate_series(1, ${count}::int) n`;
}

const index = await ScriptedIndex.create();
await addTiedFees(index, TIED_FEES);
await index.commit(7, {
  Token: [
    { id: USD, symbol: "USD", decimals: 6 },
    ...SYMBOLS.map((symbol, n) => ({ id: address(n + 1), symbol, decimals: symbol && 18 })),
  ],
  Fee: SYMBOLS.map((_, n) => ({
    id: address(n),
    protocol: "RENTAL",
    kind: n === 0 ? "PROVIDER" : "INTEGRATOR",
    token: address(n + 1),
    amount: String(n === 0 ? 2n ** 256n - 1n : n),
    payer: address(0xa),
    beneficiary: address(0xb0 + n),
    timestamp: 1772668799 + n,
    blockNumber: 7,
    transactionHash: HASH,
  })),
});
const api = await serve(index.url);

const READERS = {
  csv: (bytes) => parse(bytes, { bom: true, columns: true }),
  jsonl: (bytes) =>
    bytes
      .toString()
      .split("\n")
      .slice(0, -1)
      .map((line) => JSON.parse(line)),
  parquet: (bytes) => parquetReadObjects({ file: new Uint8Array(bytes).buffer }),
};

const download = async (path: string) =>
  Buffer.from(await (await fetch(`${api.url}/export/${path}`)).arrayBuffer());
const rowsOf = async (format: string, filters = "") =>
  READERS[format](await download(`fees.${format}?${filters}`));

const command = (databaseUrl: string, ...flags: string[]) =>
  spawnTollgraph(["export", "fees", "--database-url", databaseUrl, ...flags], { cwd: folder });

for (const format of Object.keys(READERS)) {
  describe(`fees.${format}`, () => {
    it("holds each of 6,001 tied rows once, and sums to feeRevenue", async () => {
      const rows = await rowsOf(format);
      assert.equal(new Set(rows.map(({ id }) => id)).size, TIED_FEES + SYMBOLS.length);
      const { feeRevenue } = await api.data("{ feeRevenue { token { id } amount count } }");
      assert.equal(feeRevenue.at(-1).amount, String((TIED_FEES * (TIED_FEES + 1)) / 2));
      for (const { token, amount, count } of feeRevenue) {
        const amounts = rows.filter((row) => row.token === token.id).map((row) => BigInt(row.amount));
        assert.deepEqual([String(amounts.reduce((a, b) => a + b)), amounts.length], [amount, count]);
      }
    });

    it("has the documented columns, with exact amounts", async () => {
      const rows = await rowsOf(format, "protocol=RENTAL");
      assert.equal(Object.keys(rows[0]).join(), format === "parquet" ? `${HEADER},timestamp,value` : HEADER);
      assert.deepEqual(Object.values(rows[0]).slice(0, 12).map(String), [
        ...[address(0), "2026-03-04T23:59:59Z", "7", HASH, "RENTAL", "PROVIDER", address(1)],
        ...[format === "csv" ? "'=1+1" : "=1+1", address(0xa), address(0xb0), String(2n ** 256n - 1n)],
        "115792089237316195423570985008687907853269984665640564039457.584007913129639935",
      ]);
      assert.deepEqual(
        [rows[1].time, rows[1].amountDecimal],
        ["2026-03-05T00:00:00Z", "0.000000000000000001"],
      );
      assert.equal(rows.at(-1).amountDecimal, format === "csv" ? "" : null);
      const inCsv = SYMBOLS.map((symbol, n) => (n < 6 ? `'${symbol}` : (symbol ?? "")));
      assert.deepEqual(
        rows.map(({ symbol }) => symbol),
        format === "csv" ? inCsv : SYMBOLS,
      );
    });

    it("is a valid file when no fee matches", async () => {
      assert.deepEqual(await rowsOf(format, "to=2020-01-01"), []);
    });
  });
}

describe("the route", () => {
  it("marks CSV as UTF-8, and names the block", async () => {
    assert.equal((await download("fees.csv?to=0")).toString(), `\uFEFF${HEADER}\r\n`);
    const { number, hash, timestamp } = blockAt(7);
    const block = [String(number), hash, String(timestamp)];
    for (const method of ["GET", "HEAD"]) {
      const { headers } = await fetch(`${api.url}/export/fees.csv?to=0`, { method });
      assert.deepEqual(
        ["number", "hash", "timestamp"].map((part) => headers.get(`tollgraph-block-${part}`)),
        block,
      );
      assert.equal(headers.get("content-disposition"), 'attachment; filename="fees-7.csv"');
    }
    const metadata = parquetMetadata(new Uint8Array(await download("fees.parquet?to=0")).buffer);
    assert.deepEqual(
      metadata.key_value_metadata.map(({ value }) => value),
      block,
    );
  });

  it("filters", async () => {
    const counts = {
      "from=2026-03-05": 9,
      "from=1772668799&to=2026-03-05T02:00:01+02:00": 2,
      "kind=provider,Integrator": 10,
      "protocol=rental&protocol=gateway&kind=PROVIDER": 1,
      [`token=${USD.toUpperCase()}`]: TIED_FEES,
      [`beneficiary=${address(0xb3)}`]: 1,
    };
    for (const [filters, count] of Object.entries(counts))
      assert.equal((await rowsOf("jsonl", filters)).length, count, filters);
  });

  it("names what is wrong with a filter", async () => {
    const refusals = {
      "from=03/04/2026": /from: .*ambiguous.*2026-03-04.*Unix seconds/,
      "from=2026-03-05&to=2026-03-04": /later than to/,
      "to=1&to=2": /more than once/,
      "form=2026-03-05": /Unknown parameter "form".*from, to/,
      "token=USD": /token: "USD" is not an address/,
      "beneficiary=": /beneficiary: "" is not an address/,
      "kind=owner": /not one of PLATFORM, INTEGRATOR, PROVIDER/,
    };
    for (const [filters, message] of Object.entries(refusals)) {
      const response = await fetch(`${api.url}/export/fees.csv?${filters}`);
      assert.equal(response.status, 400, filters);
      assert.match((await response.json()).errors[0].message, message);
    }
  });

  it("gives no file before anything is indexed", async () => {
    const empty = await serve((await createDatabase()).url);
    assert.equal((await fetch(`${empty.url}/export/fees.csv`)).status, 503);
  });
});

describe("the command", () => {
  it("writes what the route gives, and names the block on standard error", async () => {
    const [piped, saved] = await Promise.all([
      command(index.url, "--protocol", "rental", "--from", "2026-03-05").exited,
      command(index.url, "--output", "all.parquet").exited,
    ]);
    assert.deepEqual([piped.code, saved.code], [0, 0]);
    assert.equal(piped.stdout, String(await download("fees.csv?protocol=rental&from=2026-03-05")));
    assert.match(piped.stderr, /Exported 9 fees as of block 7 /);
    assert.deepEqual(readFileSync(join(folder, "all.parquet")), await download("fees.parquet"));
  });

  it("refuses an ambiguous date, and a file that it cannot write", async () => {
    const [date, path] = await Promise.all([
      command(index.url, "--to", "03/04/2026").exited,
      command(index.url, "-o", "no/fees.csv").exited,
    ]);
    assert.deepEqual([date.code, date.stdout.length, path.code], [1, 0, 1]);
    assert.match(date.stderr, /ambiguous.*2026-03-04/);
    assert.match(path.stderr, /Cannot write no\/fees.csv/);
  });
});

describe("an export that is larger than every buffer on its way", async () => {
  const COUNT = 120_000;
  const large = await ScriptedIndex.create();
  await addTiedFees(large, COUNT);
  await large.commit(1);
  const { url } = await serve(large.url, { limits: { maxExports: 1 } });

  const copies = (condition = large.sql`true`) => large.sql`select pid from pg_stat_activity
    where datname = current_database() and state <> 'idle' and query like 'copy%' and ${condition}`;
  const heldUp = () =>
    until(
      "Postgres waits for the reader",
      async () => (await copies(large.sql`wait_event = 'ClientWrite'`))[0],
    );
  const cutOff = async () => large.sql`select pg_terminate_backend(${(await heldUp()).pid})`;
  const begin = (signal?: AbortSignal) =>
    until("an export may begin", async () => {
      // Compressed, it would fit in the buffers.
      const headers = { "accept-encoding": "identity" };
      const response = await fetch(`${url}/export/fees.jsonl`, { signal, headers });
      return response.ok && response;
    });

  it("waits for its reader, and stays at its block while the index moves on", async () => {
    const response = await fetch(`${url}/export/fees.parquet`);
    await heldUp();
    await large.commit(2, { Fee: [{ id: address(1), amount: 1, timestamp: 1772638201 }] });
    const rows = await parquetReadObjects({ file: await response.arrayBuffer(), columns: ["amount"] });
    assert.equal(response.headers.get("tollgraph-block-number"), "1");
    assert.equal(
      rows.reduce((sum, { amount }) => sum + Number(amount), 0),
      (COUNT * (COUNT + 1)) / 2,
    );
  });

  it("frees its connection when the client leaves", async () => {
    const leaving = new AbortController();
    await begin(leaving.signal);
    await heldUp();
    leaving.abort();
    await until("the statement ends", async () => (await copies()).length === 0);
    await until("the only slot is free", async () => (await fetch(`${url}/export/fees.csv?to=0`)).ok);
  });

  it("fails the download when the database goes away", async () => {
    const response = await begin();
    await cutOff();
    await assert.rejects(response.arrayBuffer(), /terminated/);
    await until("exports work again", async () => (await fetch(`${url}/export/fees.csv?to=0`)).ok);
  });

  for (const cause of ["the database goes away", "it is interrupted"]) {
    it(`leaves an older file as it was when ${cause}`, async () => {
      writeFileSync(join(folder, "old.parquet"), "older");
      const partials = () => readdirSync(folder).filter((name) => name.endsWith(".partial"));
      const running = command(large.url, "-o", "old.parquet");
      await until("rows are written", () => partials().some((name) => statSync(join(folder, name)).size > 0));
      running.child.kill("SIGSTOP");
      if (cause === "it is interrupted") running.child.kill("SIGINT");
      else await cutOff();
      running.child.kill("SIGCONT");
      assert.equal((await running.exited).code, 1);
      assert.deepEqual([readFileSync(join(folder, "old.parquet"), "utf8"), partials()], ["older", []]);
    });
  }

  it("spoils standard output when the database goes away", async () => {
    const running = command(large.url);
    await once(running.child.stdout, "data");
    running.child.stdout.pause();
    await cutOff();
    running.child.stdout.resume();
    const { code, stdout, stderr } = await running.exited;
    assert.equal(code, 1);
    assert.match(stderr, /The export failed/);
    assert.throws(() => READERS.csv(stdout), /Quote Not Closed/);
  });
});
