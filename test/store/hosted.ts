import assert from "node:assert/strict";
import { after } from "node:test";
import { startChain } from "../support/chain.ts";
import { writeNetworks } from "../support/command.ts";
import { NEEDS_DEBIAN, POSTGRES_15 } from "../support/debian.ts";
import { startIndexing } from "../support/indexing.ts";
import { MeteredHistory } from "../support/metered-history.ts";
import { createRole, execute, type TestServer } from "../support/postgres.ts";

export const SERVERS = [
  ["the embedded Postgres", undefined, {}],
  ["Debian's Postgres 15", POSTGRES_15, NEEDS_DEBIAN],
] as const;

/** A database whose owner has time limits, and in which one index takes longer than a statement may. */
export async function strictDatabase(server: TestServer) {
  const { url } = await server.createDatabase();
  const [{ newer }] = await execute(
    url,
    "select current_setting('transaction_timeout', true) is not null as newer",
  );
  const limits = [
    "statement",
    "lock",
    "idle_in_transaction_session",
    "idle_session",
    ...(newer ? ["transaction"] : []),
  ];
  const role = await createRole(url, {
    // These hold until a session sets its own, so short ones would end it on a busy machine, or while it is spare.
    ...Object.fromEntries(limits.map((name) => [`${name}_timeout`, name === "statement" ? "4s" : "5min"])),
    default_transaction_isolation: "serializable",
    bytea_output: "escape",
    DateStyle: "German",
  });
  await execute(
    url,
    `grant create on database ${new URL(url).pathname.slice(1)} to ${role.name};
    create function dawdle() returns event_trigger language plpgsql as $$ begin
      perform pg_sleep(4.2) from pg_event_trigger_ddl_commands() where object_identity like '%.deposit_id';
    end $$;
    create event trigger dawdle on ddl_command_end when tag in ('CREATE INDEX') execute function dawdle()`,
  );
  return { adminUrl: url, url: role.url, limits };
}

export async function assertNoLimits(url: string, limits: string[]): Promise<void> {
  const [row] = await execute(
    url,
    `select ${limits.map((name) => `current_setting('${name}_timeout') as ${name}`)}`,
  );
  assert.deepEqual(row, Object.fromEntries(limits.map((name) => [name, "0"])));
}

/** A short history that lasts as long as the test file, the flags that name it, and a way to index it. */
export async function playMarket() {
  const chain = await startChain();
  after(() => chain.stop());
  const history = await MeteredHistory.open(chain.stage, "hosted");
  await history.play(10);
  const source = ["--networks", writeNetworks(chain.networks), "--rpc-url", chain.rpcUrl];

  async function indexInto(databaseUrl: string): Promise<void> {
    const index = await startIndexing(chain.rpcUrl, chain.networks, { databaseUrl });
    await index.synced().finally(() => index.stop());
  }
  return { chain, history, source, indexInto };
}
