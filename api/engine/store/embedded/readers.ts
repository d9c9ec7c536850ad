import { type Queryable, quote } from "../database.ts";
import { LOGIN_PREFIX } from "../views/login.ts";

// The embedded server is ours alone, so its read-only logins are held to more than a hosted one's can be.

/** Takes away what Postgres lets everyone do: temporary tables, large objects, the log, and the indexer's own locks. */
export async function confineReader(sql: Queryable, login: string): Promise<void> {
  const [row] = await sql`
    select string_agg(oid::regprocedure::text, ', ') as functions from pg_proc
    where pronamespace = 'pg_catalog'::regnamespace
      and proname ~ '^(pg_(try_)?advisory_(xact_)?lock|lo_(creat|from_bytea)|pg_logical_emit_message)'`;
  await sql
    .unsafe(`
      revoke execute on function ${row?.functions} from public;
      revoke temporary on database postgres from public;
      revoke all on database template1 from public;
      alter role ${quote(login)} set temp_file_limit = '4GB'`)
    .simple();
}

/** Ends the read-only sessions for whose locks anyone else waits, and gives their count. */
export async function evictBlockingReaders(sql: Queryable): Promise<number> {
  const evicted = await sql`
    select pg_terminate_backend(pid) from pg_stat_activity
    where starts_with(usename, ${LOGIN_PREFIX}) and pid in (
      select unnest(pg_blocking_pids(pid)) from pg_stat_activity
      where wait_event_type = 'Lock' and not starts_with(usename, ${LOGIN_PREFIX}))`;
  return evicted.length;
}
