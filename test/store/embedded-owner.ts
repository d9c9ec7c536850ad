import { openDatabase } from "../../api/engine/store/database.ts";
import { startEmbeddedPostgres } from "../../api/engine/store/embedded/embedded-postgres.ts";

// A process that owns the embedded database in a folder, and on Ctrl-C writes a last row before it stops it.
const server = await startEmbeddedPostgres(process.argv[2]);
const sql = openDatabase(server.url);
await sql`create table if not exists note (text text)`;
await sql`insert into note values ('started')`;
process.once("SIGINT", async () => {
  await sql`select pg_sleep(0.2)`;
  await sql`insert into note values ('interrupted')`;
  await sql.end();
  await server.stop();
});
console.log(server.url);
