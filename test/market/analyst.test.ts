import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { parse } from "csv-parse/sync";
import { formatUnits, parseUnits } from "viem";
import { packagePath } from "../../api/paths.ts";
import { address, blockAt, ScriptedIndex, serve } from "../graphql/fixture.ts";
import { runTollgraph, scratchFolder } from "../support/command.ts";
import { askDuckDb } from "../support/duckdb.ts";
import { queryGraphql } from "../support/entities.ts";
import { market } from "../support/market.ts";
import { execute } from "../support/postgres.ts";

const { apiUrl, graphqlUrl, databaseUrl, rpcUrl } = await market();
const [{ schema, head_number: head }] = await execute(databaseUrl, "select * from tollgraph.serving");
const [{ number: middle }] = await execute(
  databaseUrl,
  `select percentile_disc(0.6) within group (order by number) as number from ${schema}._block`,
);

const bytesOf = async (url: string) => {
  const response = await fetch(url);
  assert.equal(response.status, 200, url);
  return Buffer.from(await response.arrayBuffer());
};
const rowsOf = async (name: string, filters = "", base = apiUrl) =>
  String(await bytesOf(`${base}/export/${name}.jsonl?${filters}`))
    .split("\n")
    .slice(0, -1)
    .map((line) => JSON.parse(line));
const iso = (seconds) => seconds && new Date(seconds * 1000).toISOString().replace(".000", "");
const byId = (rows) => Object.fromEntries(rows.map(([id, ...rest]) => [id, rest]));

for (const [name, table, time, current] of [
  ["fees", "fee", "timestamp", "true"],
  ["orders", '"order"', "created_at", "e.block_to is null"],
]) {
  test(`DuckDB sums ${name} per month, and finds the largest, as the raw rows have them`, async () => {
    const raw = await execute(
      databaseUrl,
      `select ${time} as time, encode(token, 'hex') as token, amount, decimals from ${schema}.${table} e
      join ${schema}.token t on t.id = token and t.block_to is null where ${current} and decimals is not null`,
    );
    const expected = {};
    for (const { time, token, amount, decimals } of raw) {
      const value = BigInt(amount) * 10n ** BigInt(18 - decimals);
      const key = `${iso(time).slice(0, 7)} 0x${token}`;
      const [sum, most] = expected[key] ?? [0n, 0n];
      expected[key] = [sum + value, value > most ? value : most];
    }
    const found = await askDuckDb(
      `${apiUrl}/export/${name}.parquet`,
      `select strftime(make_timestamp(epoch_us(timestamp)), '%Y-%m ') || token, sum(value)::text, max(value)::text
      from FILE where value is not null group by 1`,
    );
    assert.ok(found.length > 3);
    assert.deepEqual(
      byId(found.map(([key, ...sums]) => [key, ...sums.map((sum) => parseUnits(sum, 18))])),
      expected,
    );
  });
}

for (const block of [head, middle]) {
  const when = block === head ? "the head" : "a past block";

  test(`orders and subscriptions stand as the API has them at ${when}`, async () => {
    const { orders, serviceSubscriptions } = await queryGraphql(
      graphqlUrl,
      `{ orders(first: 1000, block: { number: ${block} }) { id phase amount payout refundableAfter token { decimals } }
      serviceSubscriptions(first: 1000, block: { number: ${block} }) { id status balance debt balanceKnown runsOutAt service { name } } }`,
    );
    assert.deepEqual(
      byId(
        (await rowsOf("orders", `block=${block}`)).map((o) => [
          o.id,
          o.phase,
          o.amountDecimal,
          o.payout,
          o.refundableAfter,
        ]),
      ),
      byId(
        orders.map((o) => [
          o.id,
          o.phase,
          formatUnits(BigInt(o.amount), o.token.decimals),
          o.payout,
          iso(o.refundableAfter),
        ]),
      ),
    );
    const brief = (s) => [s.id, s.status, s.balance, s.debt, s.balanceKnown];
    assert.deepEqual(
      byId(
        (await rowsOf("subscriptions", `block=${block}`)).map((s) => [
          ...brief(s),
          s.runsOutAt,
          s.serviceName,
        ]),
      ),
      byId(serviceSubscriptions.map((s) => [...brief(s), iso(s.runsOutAt), s.service.name])),
    );
  });

  test(`earnings add up to Provider.earnings at ${when}, however they are cut`, async () => {
    const [{ timestamp }] = await execute(
      databaseUrl,
      `select timestamp from ${schema}._block where number = ${middle}`,
    );
    const [from, to] = [Number(timestamp) - 1_000_000, Number(timestamp) + 500_000];
    for (const [filters, args] of [
      ["", "from: 0"],
      ["interval=month&timeZone=Asia/Tokyo", "from: 0"],
      [`from=${from}&to=${to}`, `from: ${from}, to: ${to}`],
      [
        `from=${from}&interval=day&timeZone=America/New_York&includeSelfReported=true`,
        `from: ${from}, includeSelfReported: true`,
      ],
    ]) {
      const { providers } = await queryGraphql(
        graphqlUrl,
        `{ providers(first: 1000, block: { number: ${block} }) { id earnings(${args}) { protocol token { id } amount } } }`,
      );
      const expected = providers.flatMap(({ id, earnings }) =>
        earnings.map(({ protocol, token, amount }) => [`${id} ${protocol} ${token.id}`, BigInt(amount)]),
      );
      const sums = {};
      for (const { provider, protocol, token, amount } of await rowsOf(
        "earnings",
        `block=${block}&${filters}`,
      )) {
        const key = `${provider} ${protocol} ${token}`;
        sums[key] = (sums[key] ?? 0n) + BigInt(amount);
      }
      assert.ok(expected.some(([key]) => key.includes("METERED")));
      assert.deepEqual(sums, Object.fromEntries(expected), filters);
    }
  });
}

test("a period is named on its zone's calendar", async () => {
  const [{ period, periodStart }] = await rowsOf("earnings", "interval=month&timeZone=Asia/Tokyo");
  assert.match(period, /-01$/);
  assert.equal(Date.parse(periodStart), Date.parse(`${period}T00:00+09:00`));
});

test("each filter keeps the rows that have its value", async () => {
  const filters = {
    orders: ["protocol", "status", "phase", "token", "user", "provider", "service"],
    subscriptions: ["protocol", "status", "token", "user", "provider", "service"],
    earnings: ["protocol", "token", "provider"],
  };
  for (const [name, columns] of Object.entries(filters)) {
    const all = await rowsOf(name);
    for (const column of columns) {
      const value = all.findLast((row) => row[column])[column];
      const kept = all.filter((row) => row[column] === value);
      assert.deepEqual(await rowsOf(name, `${column}=${value.toLowerCase()}`), kept, `${name} ${column}`);
    }
    if (name === "earnings") continue;
    const [from, to] = [all[5].createdAt, all[30].createdAt];
    const within = all.filter(({ createdAt }) => createdAt >= from && createdAt < to);
    assert.deepEqual(await rowsOf(name, `from=${from}&to=${to}`), within);
  }
});

test("a wrong filter or block is named", async () => {
  const refusals = {
    "orders.csv?phase=late": /phase: "late" is not one of UPCOMING/,
    "orders.csv?interval=day": /Unknown parameter "interval"/,
    "subscriptions.csv?service=7": /service: "7" is not an id/,
    "earnings.csv?interval=decade": /not one of hour, day/,
    "earnings.csv?includeSelfReported=yes": /not true or false/,
    "fees.csv?timeZone=Mars/Olympus": /not an IANA time zone/,
    "fees.csv?block=-1": /not a block's number or hash/,
    "fees.csv?block=1&block=2": /more than once/,
    "fees.csv?block=other=1": /"other" is not a network of this export/,
    [`fees.csv?block=${head + 1}`]: /only indexed up to block number/,
    [`fees.csv?block=0x${"1".repeat(64)}`]: /no indexed block has the hash/,
  };
  for (const [path, message] of Object.entries(refusals)) {
    const response = await fetch(`${apiUrl}/export/${path}`);
    assert.equal(response.status, 400, path);
    assert.match((await response.json()).errors[0].message, message);
  }
});

test("the command asks a node for the time of a block that is not stored", async () => {
  const [{ number }] = await execute(
    databaseUrl,
    `select max(number) as number from generate_series(1, ${head}) number where number not in (select number from ${schema}._block)`,
  );
  const flags = ["export", "subscriptions", "--database-url", databaseUrl, "--block", number];
  const [without, asked] = await Promise.all([
    runTollgraph(flags),
    runTollgraph([...flags, "--rpc-url", rpcUrl]),
  ]);
  assert.match(without.stderr, /not stored.*--rpc-url/);
  assert.equal(asked.stdout, String(await bytesOf(`${apiUrl}/export/subscriptions.csv?block=${number}`)));
});

test("the manual's commands and queries run", async () => {
  const manual = readFileSync(packagePath("docs/export.md"), "utf8");
  const cwd = scratchFolder();
  const commands = [...manual.matchAll(/^tollgraph (export .*)$/gm)].map(([, line]) => line.split(" "));
  for (const { code, stderr } of await Promise.all(
    commands.map((words) => runTollgraph([...words, "--database-url", databaseUrl], { cwd })),
  ))
    assert.equal(code, 0, stderr);
  const query = /```sql\n(.*?)```/s.exec(manual)[1].replace("'fees.parquet'", "FILE");
  assert.ok((await askDuckDb(`${apiUrl}/export/fees.parquet`, query)).length > 3);
});

test("with strangers' values, and an index that moves on", async (t) => {
  const index = await ScriptedIndex.create();
  const amounts = [10n ** 38n - 1n, 10n ** 38n, 10n ** 6n, 1n, 5n];
  const tokens = [18, 18, 24, 24, null].map((decimals, n) => ({ id: address(n), symbol: "T", decimals }));
  const start = blockAt(1).timestamp;
  const instance = { id: address(9), dayPrice: 86_400, deposit: 15, startTime: start, runsOutAt: start + 15 };
  await index.sql`insert into ${index.sql.identifier(index.schema, "fee")}
    select sha256(int4send(n)), 'SETTLEMENT', 'PLATFORM', '\\x77', n, '\\x01', '\\x02', null, 1, 1, '\\x03', 1
    from generate_series(1, 17000) n`;
  await index.commit(1, {
    Token: tokens,
    Fee: amounts.map((amount, n) => ({
      id: address(n),
      token: address(n),
      amount: String(amount),
      timestamp: start,
    })),
    Service: [{ id: address(0), name: "=cmd|' /C calc'!A0" }],
    Order: [
      {
        id: address(1),
        protocol: "RENTAL",
        service: address(0),
        payout: 3,
        createdAt: start,
        startTime: start + 15,
        endTime: String(2n ** 200n),
      },
    ],
    ServiceInstance: [instance],
    ServiceSubscription: [{ id: address(9), protocol: "METERED", instance: address(9), createdAt: start }],
  });
  await index.commit(2);
  const { url } = await serve(index.url);

  await t.test("value is exact or null", async () => {
    assert.deepEqual(
      (await askDuckDb(`${url}/export/fees.parquet?from=2`, "select value::text from FILE")).flat(),
      ["99999999999999999999.999999999999999999", null, "0.000000000000000001", null, null],
    );
    const columns = await askDuckDb(`${url}/export/fees.parquet?network=default`, "describe from FILE");
    assert.deepEqual(
      columns.slice(-4).map(([name, type]) => `${name} ${type}`),
      [
        "amountDecimal VARCHAR",
        "timestamp TIMESTAMP WITH TIME ZONE",
        "value DECIMAL(38,18)",
        "network VARCHAR",
      ],
    );
  });

  await t.test("a name stays text, and a time beyond the calendar is empty", async () => {
    const read = async (name) =>
      parse(await bytesOf(`${url}/export/${name}.csv`), { bom: true, columns: true })[0];
    const [order, subscription] = [await read("orders"), await read("subscriptions")];
    assert.deepEqual(
      [order.serviceName, order.phase, order.endTime],
      ["'=cmd|' /C calc'!A0", "UPCOMING", ""],
    );
    assert.deepEqual(
      [subscription.serviceName, subscription.status, subscription.balance],
      [order.serviceName, "RUNNING", "5"],
    );
  });

  await t.test("a named block gives the same bytes ever after", async () => {
    const paths = ["fees", "orders", "subscriptions", "earnings"].flatMap((name) =>
      ["csv", "parquet"].map((format) => `${url}/export/${name}.${format}?`),
    );
    const before = [];
    for (const path of paths) before.push(await bytesOf(path));
    await index.commit(3, {
      Token: [{ ...tokens[0], symbol: "U", decimals: 2 }],
      Fee: [{ id: address(7), amount: 1, timestamp: blockAt(3).timestamp }],
      Service: [{ id: address(0), name: "renamed" }],
      ServiceInstance: [{ ...instance, deposit: 100, runsOutAt: start + 100 }],
    });
    for (const [n, path] of paths.entries()) {
      assert.ok(before[n].equals(await bytesOf(`${path}block=${n % 2 ? 2 : blockAt(2).hash}`)), path);
      assert.ok(!before[n].equals(await bytesOf(path)), path);
    }
    await index.sql`delete from ${index.sql.identifier(index.schema, "_block")} where number = 2`;
    assert.ok(before[0].equals(await bytesOf(`${paths[0]}block=2`)));
  });
});
