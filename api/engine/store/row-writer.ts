import type { BlockRef } from "../chain/types.ts";
import type { EntityType, StoredField } from "../model/entity-model.ts";
import type { FieldValue, Row } from "../model/row.ts";
import { fromColumn, selectColumn } from "./columns.ts";
import { CopyRows, copyInto } from "./copy.ts";
import { type Queryable, quote } from "./database.ts";
import { buildIndexes, listPostponedIndexes } from "./postponed-indexes.ts";
import { SQL_TYPES, toSqlValue } from "./query/values.ts";
import type { StoredSource } from "./stored-blocks.ts";
import type { WriterTransaction } from "./writer/transaction.ts";

// Large enough that a COPY's round trips do not count, and small enough to fit a socket's buffer.
const CHUNK_BYTES = 512 * 1024;
const MOST_CHUNKS_WAITING = 8;

interface Pending {
  table: string;
  columns: string[];
  rows: CopyRows;
}

interface RowChoice {
  /** Only the rows in which this field is this id, or lists it. */
  having?: { field: StoredField; id: string };
  limit?: number;
  /** No row follows the one whose text and bytes bring the total above this. */
  mostBytes?: number;
}

/** Streams rows into the writer's open transaction while the mappings make more. */
export class RowWriter {
  readonly #transaction: WriterTransaction;
  readonly #schema: string;
  readonly #entities = new Map<EntityType, Pending>();
  readonly #blocks: Pending;
  readonly #sources: Pending;
  readonly #indexed = new Set<StoredField>();
  #chunks: Promise<void>[] = [];

  constructor(transaction: WriterTransaction, schema: string) {
    this.#transaction = transaction;
    this.#schema = schema;
    this.#blocks = this.#newPending("_block", ["number", "hash", "timestamp"]);
    this.#sources = this.#newPending("_data_source", [
      "position",
      "template",
      "address",
      "block_from",
      "context",
    ]);
  }

  /** Adds a version that holds from block `from` until block `to`, or from then on. */
  addVersion(type: EntityType, row: Row, from: number, to?: number): void {
    const pending = this.#pendingOf(type);
    const { fields } = type;
    const rows = pending.rows.beginRow(pending.columns.length);
    for (let index = 0; index < fields.length; index++)
      rows.value((fields[index] as StoredField).scalar, row[index] as FieldValue);
    rows.value("Int", from);
    if (!type.immutable) rows.value("Int", to ?? null);
    this.#sendIfLarge(pending);
  }

  /** Ends current versions that are already stored. Call it before adding their successors. */
  endVersions(type: EntityType, ids: string[], blocks: number[]): void {
    const [id] = type.fields;
    this.#transaction.write(async (sql) => {
      await this.#ensureIndex(sql, type, id);
      await sql.unsafe(
        `update ${this.#pendingOf(type).table} as stored set block_to = ended.block
         from unnest($1::${SQL_TYPES[id.scalar]}[], $2::int[]) as ended (id, block) where stored.id = ended.id and stored.block_to is null`,
        [ids.map((each) => toSqlValue(id.scalar, each)), blocks],
      );
    });
  }

  addBlock({ number, hash, timestamp }: BlockRef): void {
    this.#blocks.rows.beginRow(3).value("Int", number).value("Bytes", hash).int8(timestamp);
  }

  /** Deletes headers that an earlier `flush` sent. */
  removeBlocks(numbers: number[]): void {
    const statement = `delete from ${this.#blocks.table} where number = any($1::int[])`;
    this.#transaction.write((sql) => sql.unsafe(statement, [numbers]));
  }

  addSource(position: number, { template, address, startBlock, context }: StoredSource): void {
    this.#sources.rows
      .beginRow(5)
      .value("Int", position)
      .value("String", template)
      .value("Bytes", address)
      .value("Int", startBlock)
      .value("String", context ? JSON.stringify(context) : null);
  }

  flush(): void {
    for (const pending of [...this.#entities.values(), this.#blocks, this.#sources]) this.#send(pending);
  }

  /** Resolves once Postgres is not too far behind. */
  async drain(): Promise<void> {
    await Promise.all(this.#chunks.splice(0, Math.max(0, this.#chunks.length - MOST_CHUNKS_WAITING)));
  }

  currentRows(type: EntityType, { having, limit, mostBytes }: RowChoice): Promise<Row[]> {
    const pending = this.#pendingOf(type);
    // Of a mutable type, only ended versions wait here.
    if (type.immutable) this.#send(pending);
    return this.#transaction.write(async (sql) => {
      if (having) await this.#ensureIndex(sql, type, having.field);
      const conditions = [
        type.immutable ? "true" : "block_to is null",
        ...(having ? [holds(having.field)] : []),
      ];
      const columns = type.fields.map(selectColumn).join(", ");
      const source = `from ${pending.table} where ${conditions.join(" and ")} limit ${limit ?? "all"}`;
      const query =
        mostBytes === undefined
          ? `select ${columns} ${source}`
          : `select ${columns} from (select *, ${bytesBefore(type)} as "bytes before" ${source}) as sized where "bytes before" <= ${mostBytes}`;
      const parameters = having ? [toSqlValue(having.field.scalar, having.id)] : [];
      const rows = await sql.unsafe(query, parameters, { prepare: true }).values();
      return rows.map((values) => type.fields.map((field, index) => fromColumn(field, values[index])));
    });
  }

  /** A backfill that has to find rows by a field builds that one index early. */
  async #ensureIndex(sql: Queryable, type: EntityType, field: StoredField): Promise<void> {
    if (this.#indexed.has(field)) return;
    const postponed = (await listPostponedIndexes(sql, this.#schema)).filter(
      ({ table, statement }) => table === type.table && statement.includes(`(${quote(field.column)})`),
    );
    if (postponed.length > 0) await buildIndexes(sql, this.#schema, postponed);
    this.#indexed.add(field);
  }

  #pendingOf(type: EntityType): Pending {
    let pending = this.#entities.get(type);
    if (!pending) {
      const versions = type.immutable ? ["block_from"] : ["block_from", "block_to"];
      pending = this.#newPending(type.table, [...type.fields.map(({ column }) => column), ...versions]);
      this.#entities.set(type, pending);
    }
    return pending;
  }

  #newPending(table: string, columns: string[]): Pending {
    return { table: `${quote(this.#schema)}.${quote(table)}`, columns, rows: new CopyRows() };
  }

  #sendIfLarge(pending: Pending): void {
    if (pending.rows.byteLength >= CHUNK_BYTES) this.#send(pending);
  }

  #send({ table, columns, rows }: Pending): void {
    if (rows.byteLength === 0) return;
    const data = rows.take();
    this.#chunks.push(this.#transaction.write((sql) => copyInto(sql, table, columns, data)));
  }
}

/** SQL for the size of the rows read so far. Postgres knows a long value's length without fetching it. */
function bytesBefore({ fields }: EntityType): string {
  const sizes = fields
    .filter(({ scalar, enumName, list }) => list || scalar === "Bytes" || (scalar === "String" && !enumName))
    .map(({ column, list }) => `coalesce(octet_length(${quote(column)}${list ? "::text" : ""}), 0)`);
  return `coalesce(sum(${sizes.join(" + ") || 0}) over (rows between unbounded preceding and 1 preceding), 0)`;
}

function holds({ column, scalar, list }: StoredField): string {
  const id = `$1::${SQL_TYPES[scalar]}`;
  return list ? `${quote(column)} @> array[${id}]` : `${quote(column)} = ${id}`;
}
