import type { BlockRef } from "../chain/types.ts";
import type { EntityModel } from "../model/entity-model.ts";
import { HEAD_CHANNEL, type Queryable, quote, toBytes } from "./database.ts";

// Unless it says otherwise, each of these runs inside the writer's transaction.

const table = (schema: string): string => `${quote(schema)}._sync_state`;
const PREPARED = { prepare: true };

export async function setHead(sql: Queryable, schema: string, head: BlockRef | undefined): Promise<void> {
  await sql.unsafe(
    `update ${table(schema)} set head_number = $1, head_hash = $2, head_timestamp = $3 returning pg_notify('${HEAD_CHANNEL}', '')`,
    head ? [head.number, toBytes(head.hash), head.timestamp] : [null, null, null],
    PREPARED,
  );
}

/** Records that a node has just answered, with the height to reach. */
export async function setTarget(sql: Queryable, schema: string, target: number): Promise<void> {
  await sql.unsafe(
    `update ${table(schema)} set target_number = $1, heartbeat_at = clock_timestamp()`,
    [target],
    PREPARED,
  );
}

export async function setBackfilled(sql: Queryable, schema: string, backfilled: boolean): Promise<void> {
  await sql.unsafe(`update ${table(schema)} set backfilled = $1 returning pg_notify('${HEAD_CHANNEL}', '')`, [
    backfilled,
  ]);
}

export async function setFailure(sql: Queryable, schema: string, failure: string | null): Promise<void> {
  await sql.unsafe(`update ${table(schema)} set failure = $1`, [failure]);
}

/** What indexing is still trying to get past. */
export interface Obstacle {
  block: number;
  reason: string;
}

/** Marks the start of a writer's term. */
export async function startPulse(sql: Queryable, schema: string): Promise<void> {
  await sql.unsafe(`update ${table(schema)} set pulse_at = clock_timestamp()`);
}

/** Needs no transaction, and writes nothing while heartbeats say as much. Returns the head's timestamp. */
export async function recordPulse(sql: Queryable, schema: string): Promise<number | undefined> {
  const [row] = await sql.unsafe(
    `with pulse as (
      update ${table(schema)} set pulse_at = clock_timestamp() where heartbeat_at < clock_timestamp() - interval '1 second'
    ) select head_timestamp::float8 from ${table(schema)}`,
  );
  return row?.head_timestamp ?? undefined;
}

/** Needs no transaction. The time of the first report stands for as long as the block is the same. */
export async function setStuck(
  sql: Queryable,
  schema: string,
  obstacle: Obstacle | undefined,
): Promise<void> {
  await sql.unsafe(
    `update ${table(schema)} set stuck_block = $1::int, stuck_reason = $2,
      stuck_since = case when stuck_block = $1::int then stuck_since when $1::int is not null then clock_timestamp() end`,
    [obstacle?.block ?? null, obstacle?.reason ?? null],
  );
}

/** Undoes everything after `fork`, or everything at all without one. */
export async function rollBack(
  sql: Queryable,
  schema: string,
  model: EntityModel,
  fork: BlockRef | undefined,
): Promise<void> {
  const kept = fork?.number ?? -1;
  const statements = [...model.entities.values()].flatMap((type) => {
    const name = `${quote(schema)}.${quote(type.table)}`;
    if (type.immutable) return [`delete from ${name} where block_from > ${kept}`];
    return [
      `delete from ${name} where block_from > ${kept} and (block_to is null or block_to > ${kept})`,
      `update ${name} set block_to = null where block_to > ${kept}`,
    ];
  });
  statements.push(
    `delete from ${quote(schema)}._block where number > ${kept}`,
    `delete from ${quote(schema)}._data_source where block_from > ${kept}`,
    `update ${table(schema)} set reorgs = reorgs + 1`,
  );
  await sql.unsafe(statements.join(";\n")).simple();
  await setHead(sql, schema, fork);
}
