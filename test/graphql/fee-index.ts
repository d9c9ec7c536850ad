import { until } from "../support/until.ts";
import { address, ScriptedIndex, serve } from "./fixture.ts";

export const TOKENS = "{ tokens { symbol } }";
export const MEGABYTE = 2 ** 20;
/** Time limits that a busy machine does not reach. A test shortens the one that it is about. */
export const PATIENT = { maxStatementMs: 200_000, maxQueueMs: 400_000, maxStallMs: 400_000 };

export async function indexWithFees(): Promise<ScriptedIndex> {
  const index = await ScriptedIndex.create();
  await index.commit(1, {
    Token: [{ id: address(1), symbol: "Tökén" }],
    Sequence: [{ id: address(1), count: 1 }],
    Fee: Array.from({ length: 1000 }, (_, n) => ({
      id: address(n),
      token: address(1),
      amount: n,
      timestamp: 3600 * n,
    })),
  });
  return index;
}

/** Adds copies of the thousand fees, each a thousand hours later than the last. */
export const repeatFees = ({ sql, schema }: ScriptedIndex, copies: number) =>
  sql.unsafe(`insert into ${schema}.fee select copy.* from ${schema}.fee, generate_series(1, ${copies}) n,
    jsonb_populate_record(fee, jsonb_build_object('id', fee.id || int4send(n), 'timestamp', timestamp + n * 3600000)) copy`);

export const index = await indexWithFees();
export const limited = (limits, options = {}) =>
  serve(index.url, { limits: { ...PATIENT, ...limits }, ...options });
export const api = await limited({});
export const held = (server) => server.metric("tollgraph_in_flight_bytes");
export const closed = (socket) => until("the connection is closed", () => socket.resume().destroyed);

export const whileFeesAreLocked = (action) =>
  index.sql.begin(async (sql) => {
    await sql.unsafe(`lock ${index.schema}.fee`);
    return action();
  });

export const waitingReaders = async () =>
  (
    await index.sql`select from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'`
  ).length;
