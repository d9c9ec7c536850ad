import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { openDatabase } from "../../api/engine/store/database.ts";
import { startEmbeddedPostgres } from "../../api/engine/store/embedded/embedded-postgres.ts";
import { startPostgres } from "../support/postgres.ts";

// Only its owner can enter this folder, which matters when the tests run as root.
const root = fs.mkdtempSync(join(tmpdir(), "tollgraph-embedded-"));
const dataDir = join(root, "my data");
const pidFile = join(dataDir, "postgres/postmaster.pid");
after(() => fs.rmSync(root, { recursive: true, force: true }));

const serverPid = () => Number.parseInt(fs.readFileSync(pidFile, "utf8"), 10);

async function query(url, statement) {
  const sql = openDatabase(url, { max: 1 });
  return sql.unsafe(statement).finally(() => sql.end());
}

async function eventually(attempt) {
  for (const deadline = Date.now() + 60_000; ; await sleep(20)) {
    try {
      return await attempt();
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}

/** In a process group of its own, as a shell would start it. */
function spawnOwner() {
  const script = join(import.meta.dirname, "embedded-owner.ts");
  return spawn(process.execPath, [script, dataDir], { detached: true, stdio: ["ignore", "pipe", "inherit"] });
}

async function startOwner() {
  const owner = spawnOwner();
  await once(owner.stdout, "data");
  return owner;
}

async function signalGroup(owner, signal) {
  process.kill(-owner.pid, signal);
  return (await once(owner, "exit"))[0];
}

/** Starts the server, takes the notes that owners left, and checks that it stops. */
async function takeNotes() {
  const server = await startEmbeddedPostgres(dataDir);
  const rows = await query(server.url, "delete from note returning text").finally(server.stop);
  assert.equal(fs.existsSync(pidFile), false);
  return rows.map(({ text }) => text);
}

test("an interrupted initdb is redone, even by two starts at once, which then share one server", async () => {
  const owner = spawnOwner();
  await eventually(() => fs.statSync(join(dataDir, fs.readdirSync(dataDir)[0], "cluster/PG_VERSION")));
  await signalGroup(owner, "SIGKILL");

  const [first, second] = await Promise.all([startEmbeddedPostgres(dataDir), startEmbeddedPostgres(dataDir)]);
  assert.equal(first.url, second.url);
  await first.stop();
  assert.equal((await query(second.url, "select 1")).length, 1);
  await second.stop();
  assert.equal(fs.existsSync(pidFile), false);
  assert.deepEqual(fs.readdirSync(dataDir), ["postgres", "postgres.log"]);
});

test("it is durable, on loopback, behind a private password, and leaves other folders' permissions alone", async (t) => {
  const { url, stop } = await startEmbeddedPostgres(dataDir);
  t.after(stop);
  const [row] = await query(
    url,
    `select current_setting('listen_addresses'), current_setting('unix_socket_directories') sockets,
       current_setting('fsync') fsync, current_setting('synchronous_commit') commit,
       pg_encoding_to_char(encoding), datcollate from pg_database where datname = current_database()`,
  );
  assert.deepEqual(Object.values(row), ["127.0.0.1", "", "on", "on", "UTF8", "C"]);
  await assert.rejects(query(url.replace(/:\w+@/, ":guess@"), "select 1"), /password authentication failed/);
  assert.equal(fs.statSync(join(dataDir, "postgres/tollgraph.password")).mode & 0o777, 0o600);
  assert.equal(fs.statSync(root).mode & 0o777, 0o700);
});

test("Ctrl-C reaches only the owner, which stops the server in order", async () => {
  assert.equal(await signalGroup(await startOwner(), "SIGINT"), 0);
  assert.equal(fs.existsSync(pidFile), false);
  assert.deepEqual(await takeNotes(), ["started", "interrupted"]);
});

test("another command uses a running server and leaves it running", async () => {
  const owner = await startOwner();
  const pid = serverPid();
  await (await startEmbeddedPostgres(dataDir)).stop();
  assert.equal(serverPid(), pid);
  await signalGroup(owner, "SIGINT");
  assert.deepEqual(await takeNotes(), ["started", "interrupted"]);
});

test("after kill -9 of the owner, the next start takes over the server that still runs", async () => {
  await signalGroup(await startOwner(), "SIGKILL");
  assert.deepEqual(await takeNotes(), ["started"]);
});

test("after kill -9 of both, the next start recovers, though another process has the server's id", async () => {
  await signalGroup(await startOwner(), "SIGKILL");
  process.kill(serverPid(), "SIGKILL");
  fs.writeFileSync(pidFile, fs.readFileSync(pidFile, "utf8").replace(/^\d+/, String(process.pid)));
  assert.deepEqual(await takeNotes(), ["started"]);
});

test("a server that is killed under its owner comes back at the same URL", async (t) => {
  const { url, stop } = await startEmbeddedPostgres(dataDir);
  t.after(stop);
  const killed = serverPid();
  process.kill(killed, "SIGKILL");
  await eventually(async () => {
    assert.notEqual(serverPid(), killed);
    await query(url, "select 1");
  });
});

test("a folder of another major version, or of something else, is refused untouched", async () => {
  for (const [file, message] of [
    ["PG_VERSION", /made by Postgres 12.*Nothing was changed/],
    ["notes.txt", /not a database/],
  ]) {
    const other = fs.mkdtempSync(join(root, "other-"));
    fs.mkdirSync(join(other, "postgres"));
    fs.writeFileSync(join(other, "postgres", file), "12\n");
    await assert.rejects(startEmbeddedPostgres(other), { name: "UserError", message });
    assert.deepEqual(fs.readdirSync(other, { recursive: true }), ["postgres", `postgres/${file}`]);
  }
});

test("a data folder that cannot be made is one clear error", async () => {
  fs.writeFileSync(join(root, "file"), "");
  await assert.rejects(startEmbeddedPostgres(join(root, "file")), {
    name: "UserError",
    message: /Cannot use the data folder/,
  });
});

test("a test server's replica streams its writes, across a crash, and takes none", async () => {
  const primary = await startPostgres();
  const replica = await primary.startReplica();
  await primary.restart("crash");
  await query(primary.url, "create table copied as select 7 as number");
  assert.equal((await eventually(() => query(replica.url, "select number from copied")))[0].number, 7);
  await assert.rejects(query(replica.url, "delete from copied"), /read-only/);
});
