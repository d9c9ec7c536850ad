import assert from "node:assert/strict";
import { test } from "node:test";
import { createClient } from "graphql-ws";
import { checkDatabase } from "../../api/engine/store/connection/check.ts";
import { openDatabase } from "../../api/engine/store/database.ts";
import { runTollgraph, spawnTollgraph } from "../support/command.ts";
import { NEEDS_DEBIAN, startPgBouncer } from "../support/debian.ts";
import { queryGraphql } from "../support/entities.ts";
import { createDatabase, execute, startPostgres } from "../support/postgres.ts";
import { assertSameAsCleanSync } from "../support/rows.ts";
import { assertNoLimits, playMarket, SERVERS, strictDatabase } from "./hosted.ts";

const { chain, history, source, indexInto } = await playMarket();

function launch(t, ...args) {
  const command = spawnTollgraph(args);
  t.after(() => command.stop("SIGKILL"));
  return command;
}

for (const [name, binaries] of SERVERS) {
  test(
    `before ${name}, index works in session mode and serve in transaction mode`,
    NEEDS_DEBIAN,
    async (t) => {
      const server = await startPostgres(binaries);
      t.after(() => server.remove());
      const { url, adminUrl, limits } = await strictDatabase(server);
      const session = await startPgBouncer(t, url, { pool_mode: "session" });
      const shared = await startPgBouncer(t, url, {
        pool_mode: "transaction",
        default_pool_size: 3,
        server_round_robin: 1,
        // An operator's usual cure for the refusal, which drops the settings in silence.
        ignore_startup_parameters: "jit,statement_timeout",
      });
      const writer = launch(t, "index", ...source, "--database-url", session);
      await writer.prints(/Caught up/);
      const api = await launch(
        t,
        "serve",
        "--database-url",
        shared,
        "--port",
        0,
        "--max-statement-ms",
        5000,
      ).ready();
      await assertNoLimits(shared, limits);

      const client = createClient({ url: `${api.replace("http", "ws")}/graphql` });
      t.after(() => client.dispose());
      const pushes = client.iterate({ query: "subscription { _meta { block { number } } }" });
      await pushes.next();
      await history.play(2);
      const head = await chain.head();
      for await (const { data } of pushes) if (data._meta.block.number === head) break;

      const deposits = await execute(adminUrl, "select from tollgraph_1.deposit");
      const query = "query ($first: Int) { deposits(first: $first) { id } }";
      const answers = await Promise.all(
        Array.from({ length: 30 }, () => queryGraphql(`${api}/graphql`, query, { first: 1000 })),
      );
      for (const answer of answers) assert.equal(answer.deposits.length, deposits.length);
      assert.match(await (await fetch(`${api}/export/fees.csv`)).text(), /^id,time,.*amountDecimal\s*$/);
      assert.match(
        (await runTollgraph(["verify", ...source, "--database-url", shared])).stdout,
        /no differences/,
      );

      const admin = openDatabase(adminUrl, { max: 1 });
      t.after(() => admin.end());
      await admin.begin(async (sql) => {
        await sql`lock table tollgraph_1.deposit`;
        await assert.rejects(queryGraphql(`${api}/graphql`, query, { first: 1 }), /--max-statement-ms/);
      });
      const limited = openDatabase(shared, { connection: { statement_timeout: 50 } });
      t.after(() => limited.end());
      const byPostgres = { code: "57014", message: /statement timeout/ };
      await assert.rejects(limited`select pg_sleep(${30})`, byPostgres);
      await assert.rejects(
        limited.begin((sql) => sql`select pg_sleep(30)`),
        byPostgres,
      );

      assert.equal((await writer.stop()).code, 0);
      await assertSameAsCleanSync(shared, chain);
      await indexInto(session);
    },
  );
}

test(
  "a pooler that shares sessions is refused to an indexer, and left as it was",
  NEEDS_DEBIAN,
  async (t) => {
    const { url } = await createDatabase();
    for (const settings of [{}, { server_round_robin: 1 }, { default_pool_size: 1 }]) {
      const shared = await startPgBouncer(t, url, { pool_mode: "transaction", ...settings });
      const sql = openDatabase(shared);
      await Promise.all([1, 2].map(() => sql`select pg_sleep(0.05)`));
      await assert.rejects(indexInto(shared), /is in transaction mode.*session mode/);
      const bare = await sql.reserve();
      const changed =
        await bare`select name from pg_settings where source = 'session' and name ~ 'timeout|jit'`;
      assert.deepEqual([...changed], []);
      await sql.end({ timeout: 0 });
    }
    assert.deepEqual(await execute(url, "select from pg_namespace where nspname = 'tollgraph'"), []);
    await assert.rejects(
      checkDatabase(await startPgBouncer(t, url, { pool_mode: "statement" })),
      /statement pooling/,
    );
  },
);
