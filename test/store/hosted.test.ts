import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { chownSync, statSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { checkDatabase } from "../../api/engine/store/connection/check.ts";
import { CURRENT, readTables } from "../../api/market/shared/tables/typed-reader.ts";
import { runTollgraph } from "../support/command.ts";
import { NEEDS_DEBIAN, POSTGRES_15 } from "../support/debian.ts";
import { startIndexing } from "../support/indexing.ts";
import { execute, startPostgres } from "../support/postgres.ts";
import { until } from "../support/until.ts";
import { assertNoLimits, playMarket, SERVERS, strictDatabase } from "./hosted.ts";

const { chain, source, indexInto } = await playMarket();

for (const [name, binaries, needs] of SERVERS) {
  test(name, needs, async (t) => {
    const server = await startPostgres(binaries);
    t.after(() => server.remove());

    await t.test("a role's time limits and a Prisma URL do not stand in the way", async () => {
      const { url, limits } = await strictDatabase(server);
      const prisma = `${url}?schema=public&connection_limit=1&pool_timeout=5&socket_timeout=5&statement_timeout=900`;
      await assertNoLimits(prisma, limits);
      await indexInto(prisma);
      const verified = await runTollgraph([
        "verify",
        ...source,
        "--database-url",
        `${prisma}&pgbouncer=true`,
      ]);
      assert.match(verified.stdout, /no differences/, verified.stderr);
    });

    await t.test("another encoding is refused, and nothing is made", async () => {
      for (const encoding of ["LATIN1", "SQL_ASCII"]) {
        await execute(server.url, `create database "${encoding}" template template0 encoding '${encoding}'`);
        const url = new URL(`/${encoding}`, server.url).href;
        await assert.rejects(indexInto(url), new RegExp(`encoding is ${encoding}, and Tollgraph needs UTF8`));
        assert.deepEqual(await execute(url, "select from pg_namespace where nspname = 'tollgraph'"), []);
      }
    });

    await t.test("a URL's own settings hold, and its mistakes are named without its password", async () => {
      const [row] = await execute(
        `${server.url}?options=-c%20work_mem%3D7MB&timezone=Asia/Tokyo&application_name=ours&target_session_attrs=any`,
        "select current_setting('work_mem') as a, current_setting('timezone') as b, current_setting('application_name') as c",
      );
      assert.deepEqual(row, { a: "7MB", b: "Asia/Tokyo", c: "ours" });
      const { host } = new URL(server.url);
      const mistakes = [
        [
          `${server.url}?shema=public`,
          new RegExp(`at ${host}: unrecognized configuration parameter "shema"`),
        ],
        [`${server.url}?sslmode=yes`, /sslmode takes one of/],
        [`${server.url}?channel_binding=yes`, /--database-url cannot be used: channel_binding/],
        [`${server.url}?sslrootcert=/missing.pem`, /sslrootcert cannot be read/],
        [`postgres://tollgraph:SECRET@${host}/postgres`, /password authentication failed/],
        [`postgres://tollgraph:SECRET/SECRET@${host}/postgres`, /Percent-encode/],
        [`postgres://localhost:1?SECRET@${host}/postgres`, /Percent-encode/],
      ] as const;
      for (const [url, expected] of mistakes)
        await assert.rejects(
          checkDatabase(url),
          ({ message }) => expected.test(message) && !/SECRET|malformed/.test(message),
        );
    });
  });
}

test("sslmode means the same to every reader", NEEDS_DEBIAN, async (t) => {
  const server = await startPostgres(POSTGRES_15);
  t.after(() => server.remove());
  const { url } = await server.createDatabase();
  await indexInto(url);
  const isEncrypted = async (query: string, host = "127.0.0.1") => {
    const through = `${url.replace("127.0.0.1", host)}?${query}`;
    const statement = "select ssl from pg_stat_ssl where pid = pg_backend_pid()";
    const [[plain], [typed]] = await Promise.all([
      execute(through, statement),
      readTables(through, (tables) => tables.$queryRawUnsafe(statement)),
    ]);
    assert.equal(typed.ssl, plain.ssl);
    return plain.ssl;
  };
  assert.equal(await isEncrypted("sslmode=prefer"), false);
  await assert.rejects(isEncrypted("sslmode=require"), /does not support SSL/);

  const [own, stranger] = ["server", "stranger"].map((name) => selfSigned(server.folder, name));
  await execute(server.url, "alter system set ssl = on");
  await execute(server.url, `alter system set ssl_ca_file = '${stranger}'`);
  await execute(server.url, "select pg_reload_conf()");
  await until("the server offers TLS", () => isEncrypted("sslmode=require").catch(() => false));
  assert.equal(await isEncrypted("sslmode=disable"), false);
  for (const query of [
    "sslmode=prefer",
    "sslmode=no-verify",
    "sslaccept=accept_invalid_certs",
    `sslmode=verify-ca&sslrootcert=${own}`,
    `sslmode=require&sslcert=${own}`,
  ])
    assert.equal(await isEncrypted(query), true, query);
  assert.equal(await isEncrypted(`sslmode=verify-full&sslrootcert=${own}`, "localhost"), true);
  await assert.rejects(isEncrypted(`sslmode=verify-full&sslrootcert=${own}`), /does not match/);
  for (const query of [
    "sslmode=verify-full",
    "sslmode=verify-ca",
    "sslmode=require&sslaccept=strict",
    `sslmode=require&sslrootcert=${stranger}`,
  ])
    await assert.rejects(isEncrypted(query), /self.signed/, query);

  const [key, identity] = ["key", "p12"].map((extension) => join(server.folder, `stranger.${extension}`));
  execFileSync("openssl", [
    "pkcs12",
    "-export",
    "-in",
    stranger,
    "-inkey",
    key,
    "-out",
    identity,
    "-passout",
    "pass:word",
  ]);
  for (const query of [`sslcert=${stranger}&sslkey=${key}`, `sslidentity=${identity}&sslpassword=word`]) {
    const [session] = await execute(
      `${url}?${query}`,
      "select client_dn from pg_stat_ssl where pid = pg_backend_pid()",
    );
    assert.match(session.client_dn, /stranger/);
  }

  for (const command of [["verify"], ["keeper", "--dry-run"]]) {
    const { code, stderr } = await runTollgraph([
      ...command,
      "--rpc-url",
      chain.rpcUrl,
      "--database-url",
      `${url}?sslmode=require`,
    ]);
    assert.deepEqual({ code, stderr }, { code: 0, stderr: "" });
  }
});

test("Prisma's filters and sums pass through the one driver", async (t) => {
  const index = await startIndexing(chain.rpcUrl, chain.networks);
  t.after(() => index.stop());
  await index.synced();
  const [expected] =
    await index.sql`select id, sum(amount) over () as total, amount from tollgraph_1.deposit order by id`;
  await index.read(async (tables) => {
    const found = await tables.deposit.findMany({
      where: { id: { in: [expected.id] }, amount: { gte: expected.amount } },
    });
    assert.deepEqual(
      found.map(({ id, amount }) => [Buffer.from(id), amount.toFixed()]),
      [[expected.id, expected.amount]],
    );
    assert.equal(
      (await tables.deposit.aggregate({ _sum: { amount: true } }))._sum.amount.toFixed(),
      expected.total,
    );
    assert.ok((await tables.service.count({ where: { ...CURRENT, active: true, protocol: "METERED" } })) > 0);
    const { heartbeatAt, headTimestamp } = await tables.syncState.findFirstOrThrow();
    assert.ok(heartbeatAt.getTime() / 1000 > headTimestamp && typeof headTimestamp === "bigint");
  });
});

/** Writes a key and a certificate for localhost where the server can read them, and returns the certificate's path. */
function selfSigned(folder: string, name: string): string {
  const [key, certificate] = ["key", "crt"].map((extension) => join(folder, `${name}.${extension}`));
  const flags = `req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -subj /O=${name}/CN=localhost`;
  execFileSync("openssl", [...flags.split(" "), "-keyout", key, "-out", certificate], { stdio: "ignore" });
  const { uid, gid } = statSync(folder);
  chownSync(key, uid, gid);
  return certificate;
}
