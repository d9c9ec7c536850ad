import type { PendingQuery, Row } from "postgres";
import { UserError } from "../../errors.ts";
import {
  type EntityType,
  entitiesOf,
  fieldNamed,
  type Scalar,
  type StoredField,
} from "../../model/entity-model.ts";
import { type Queryable, quote } from "../database.ts";
import { BuildLimit, UNCOUNTED_BYTES } from "./build-limit.ts";
import { unlessCancelled } from "./cancellation.ts";
import { TYPE_COLUMN, unionSql } from "./interfaces.ts";
import type { Join, Link } from "./links.ts";
import type { RuledModel } from "./rules.ts";
import { SQL_TYPES, toSqlValue } from "./values.ts";

/** Whoever pays for what is read. */
export interface Meter {
  /** Cancels the statement that is running, and those that follow. */
  signal: AbortSignal;
  /** The most JSON that Postgres may build in one statement. An item counts again in each list around it. */
  maxBuiltBytes: number;
  noteStatement(text: string): void;
  spendRows(count: number): void;
}

/** One index as it stood at one block. */
export interface Scope {
  /** Every statement sent through this sees the same committed state. */
  sql: Queryable;
  /** The Postgres schema that holds the tables, unquoted. */
  schema: string;
  model: RuledModel;
  block: number;
  /** Whether `block` is the last one indexed, so that the current rows are the ones to read. */
  atHead: boolean;
  meter?: Meter | undefined;
  /** The Unix second at which formulas are worked out. At the head it may be left out, for the head's own. */
  time?(): Promise<bigint>;
}

/** A longer statement is unlikely to come again, and its plan would hold much of the server's memory. */
const LONGEST_PREPARED = 20_000;
/** Each mention of an interface is written out for all its entities, which the limit on fields does not see. */
const MOST_UNITED_TABLES = 2000;
/** Likewise each mention of a formula, which may run to several subqueries. */
const MOST_FORMULAS = 200;

/** The pieces of one SQL statement on a scope, and the parameters that they refer to. */
export class Statement {
  readonly scope: Scope;
  readonly buildLimit: BuildLimit | undefined;
  readonly #parameters: unknown[] = [];
  #aliases = 0;
  #unitedTables = 0;
  #formulas = 0;
  #block: string | undefined;
  /** The parameter is filled in when the statement runs, since a block's time may take a call to the node. */
  #time: { sql: string; position: number } | undefined;

  /** `mostJsonBytes` is the most that it could build. */
  constructor(scope: Scope, mostJsonBytes = 0) {
    this.scope = scope;
    if (scope.meter && mostJsonBytes > UNCOUNTED_BYTES)
      this.buildLimit = new BuildLimit(
        this.param(Math.max(scope.meter.maxBuiltBytes, UNCOUNTED_BYTES), "bigint"),
      );
  }

  get parameterCount(): number {
    return this.#parameters.length;
  }

  get readsInterfaces(): boolean {
    return this.#unitedTables > 0;
  }

  get readsFormulas(): boolean {
    return this.#formulas > 0;
  }

  countFormula(): void {
    if (++this.#formulas > MOST_FORMULAS)
      throw new UserError(
        `One field may filter and sort by computed fields ${MOST_FORMULAS} times at most. Use _in, or ask for less at once.`,
      );
  }

  /** The scope's time, as a `numeric`. */
  time(): string {
    const { time, atHead, schema } = this.scope;
    if (!time && atHead) return `(select head_timestamp::numeric from ${quote(schema)}._sync_state)`;
    if (!time) throw new Error("A formula at a past block needs that block's time");
    this.#time ??= { position: this.parameterCount, sql: this.param(null, "numeric") };
    return this.#time.sql;
  }

  /** A placeholder for a value that the driver can write as `sqlType`. */
  param(value: unknown, sqlType: string): string {
    return `$${this.#parameters.push(value)}::${sqlType}`;
  }

  /** A placeholder for a user's value, which is checked. Bytes are given as hexadecimal. */
  value(scalar: Scalar, value: unknown): string {
    return this.param(toSqlValue(scalar, value), SQL_TYPES[scalar]);
  }

  /** As `value`, for an array. */
  values(scalar: Scalar, values: readonly unknown[]): string {
    const checked = values.map((value) => toSqlValue(scalar, value));
    return this.param(checked, `${SQL_TYPES[scalar]}[]`);
  }

  /** A table alias not yet used in this statement. */
  alias(): string {
    return `t${++this.#aliases}`;
  }

  /** An entity's table, or the rows of all an interface's entities. */
  table(entity: EntityType): string {
    if (entity.implementers) return this.#union(entity, (each) => this.table(each));
    return `${quote(this.scope.schema)}."${entity.table}"`;
  }

  /** The condition that a row is the version to read. At the head it is the partial indexes' own. */
  visible(entity: EntityType, alias: string): string {
    if (this.scope.atHead) return entity.immutable ? "true" : `${alias}.block_to is null`;
    const begun = `${alias}.block_from <= ${this.#blockParam()}`;
    if (entity.immutable) return begun;
    return `${begun} and (${alias}.block_to is null or ${alias}.block_to > ${this.#blockParam()})`;
  }

  /** `from … where …` for the rows that `link` leads to from the row `parent`. */
  linked(link: Link, parent: string, alias: string): string {
    if (!link.cases) return this.#joined(link.target, link, parent, alias);
    // A target that is an interface counts its own tables, in each branch.
    if (!link.target.implementers) this.#countUnited(link.cases.length);
    const branches = link.cases.map(
      (join) =>
        `select * ${this.#joined(link.target, join, parent, alias)} and ${parent}.${TYPE_COLUMN} = '${join.entity.name}'`,
    );
    return `from (${branches.join(" union all ")}) ${alias} where true`;
  }

  /** As `linked`, up to its `limit`, for a link to one entity. */
  linkedOne(link: Link, parent: string, alias: string): string {
    // The newest version that had begun is the one, so the index on (id, block_from) finds it at once.
    const newestFirst =
      this.scope.atHead || link.derived || link.target.immutable ? "" : ` order by ${alias}.block_from desc`;
    return `${this.linked(link, parent, alias)}${newestFirst} limit 1`;
  }

  async run(text: string): Promise<Row[]> {
    const { meter } = this.scope;
    if (this.#time) await this.#fillTime(this.#time.position);
    const rows = await unlessCancelled(this.#query(text), meter?.signal);
    meter?.spendRows(rows.length);
    meter?.signal.throwIfAborted();
    return rows;
  }

  /** The columns of a statement's only row, as the bytes that Postgres sent. They stay off the heap. */
  async runRaw(text: string): Promise<(Buffer | null)[]> {
    if (this.#time) await this.#fillTime(this.#time.position);
    const [row] = await unlessCancelled(this.#query(text).raw(), this.scope.meter?.signal);
    return row as (Buffer | null)[];
  }

  /** The rows in batches, each of which Postgres sends only when the last was taken. */
  stream(text: string, rowsAtOnce: number, signal: AbortSignal): AsyncIterable<Row[]> {
    return this.scope.sql
      .unsafe<Row[]>(text, this.#parameters as never[])
      .signal(signal)
      .cursor(rowsAtOnce);
  }

  async #fillTime(position: number): Promise<void> {
    this.#parameters[position] = String(await this.scope.time?.());
  }

  #query(text: string): PendingQuery<Row[]> {
    const { sql, meter } = this.scope;
    meter?.noteStatement(text);
    return sql.unsafe<Row[]>(text, this.#parameters as never[], {
      prepare: text.length <= LONGEST_PREPARED,
      simple: false,
    });
  }

  #union(type: EntityType, rowsOf: (entity: EntityType) => string): string {
    this.#countUnited(entitiesOf(type).length);
    return unionSql(type, rowsOf);
  }

  #countUnited(tables: number): void {
    this.#unitedTables += tables;
    if (this.#unitedTables > MOST_UNITED_TABLES)
      throw new UserError(
        `One field may read interfaces from ${MOST_UNITED_TABLES} tables at most. Ask for less at once.`,
      );
  }

  #joined(target: EntityType, join: Join, parent: string, alias: string): string {
    const { parentField, childField } = join;
    const key = asKeyFor(childField, column(parent, parentField), parentField);
    if (this.scope.atHead || target.immutable || childField.name === "id") {
      const matches = parentField.list
        ? `${alias}.id = any(${key})`
        : holds(column(alias, childField), childField, key);
      return `from ${this.table(target)} ${alias} where ${matches} and ${this.visible(target, alias)}`;
    }
    const children = (entity: EntityType): string =>
      `(${this.#pastChildren(entity, fieldNamed(entity, childField.name), key)})`;
    return `from ${target.implementers ? this.#union(target, children) : children(target)} ${alias} where true`;
  }

  /**
   * Only current rows are indexed by their parent. Versions replaced since the block are found in one pass,
   * which maps each parent to their positions; it depends on no parent, so Postgres runs it once.
   */
  #pastChildren(target: EntityType, childField: StoredField, key: string): string {
    const table = this.table(target);
    const block = this.#blockParam();
    const stored = column("v", childField);
    const begun = `select v.* from ${table} v where ${holds(stored, childField, key)} and v.block_from <= ${block}`;
    if (target.immutable) return begun;
    const parents = childField.list ? `distinct unnest(${stored})` : stored;
    const positions = `select jsonb_object_agg(${idText("parent", childField)}, positions) from (
      select held.parent, array_agg(v.ctid)::text as positions from ${table} v, lateral (select ${parents}) held (parent)
      where v.block_to > ${block} and v.block_from <= ${block} and held.parent is not null group by 1) replaced`;
    return `${begun} and v.block_to is null
      union all
      select v.* from unnest(((${positions}) ->> ${idText(key, childField)})::tid[]) found (place),
        lateral (select * from ${table} where ctid = found.place offset 0) v`;
  }

  #blockParam(): string {
    this.#block ??= this.param(this.scope.block, "int");
    return this.#block;
  }
}

export function column(alias: string, field: StoredField): string {
  return `${alias}."${field.column}"`;
}

/** An id as the API writes it. */
export function idText(id: string, { scalar }: StoredField): string {
  return scalar === "Bytes" ? `('0x'||encode(${id},'hex'))` : `${id}::text`;
}

/** The list's form is the one that its index serves. */
function holds(stored: string, { list }: StoredField, key: string): string {
  return list ? `${stored} @> array[${key}]` : `${stored} = ${key}`;
}

/** A field may be derived from an id of another type. A text id then matches the other's written form. */
function asKeyFor(childField: StoredField, key: string, parentField: StoredField): string {
  if (childField.scalar === parentField.scalar) return key;
  const text = idText(key, parentField);
  if (childField.scalar === "String") return text;
  if (childField.scalar === "Bytes")
    return `(case when ${text} ~ '^0x([0-9a-f]{2})*$' then decode(substr(${text}, 3), 'hex') end)`;
  return `(case when ${text} ~ '^-?[0-9]{1,19}$' then ${text}::numeric end)`;
}
