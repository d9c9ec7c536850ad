import type { EntityType, StoredField } from "../../model/entity-model.ts";
import { UNCOUNTED_BYTES } from "./build-limit.ts";
import { type Filter, filterSql } from "./filter.ts";
import { TYPE_COLUMN } from "./interfaces.ts";
import type { Link } from "./links.ts";
import { type Order, orderSql } from "./order.ts";
import { column, idText, type Statement } from "./statement.ts";
import { type Search, searchSql } from "./text-search.ts";

export interface Page {
  where: Filter | null | undefined;
  order: Order;
  first: number;
  skip: number;
  /** Keeps the rows that match, and orders them as graph-node does: by rising rank. */
  search?: Search;
}

/** One member of a JSON object to make from a row. Keys and type names are GraphQL names. */
export type Member = { key: string } & (
  | { kind: "typename"; type: EntityType }
  | { kind: "value"; field: StoredField }
  | { kind: "one"; link: Link; selection: Selection }
  | { kind: "many"; link: Link; page: Page; selection: Selection }
  /** More of the same row, in an object of its own. */
  | { kind: "group"; selection: Selection }
  /** More members of an interface's row, if it is of this entity. Its own key is not written. */
  | { kind: "variant"; entity: EntityType; selection: Selection }
);

export type Selection = readonly Member[];

/** Marks the null of a required reference whose target is missing. JSON allows it; strings escape it. */
export const BROKEN_REFERENCE = "\t";

/** More joins than this would cost more to plan than they save. */
const MOST_JOINS = 4;

const AS_JSON_HAS_THEM = ["String", "Int", "Boolean"];

/** A hash, with its quotes. */
const VALUE_BYTES = 70;

/** Roughly the most JSON that one row can give, with every list full. */
export function mostBytesOf(selection: Selection): number {
  let bytes = 0;
  for (const member of selection) {
    const value = "selection" in member ? mostBytesOf(member.selection) : VALUE_BYTES;
    bytes += member.key.length + value * (member.kind === "many" ? member.page.first : 1);
    // No argument bounds a stored list.
    if (member.kind === "value" && member.field.list) bytes += UNCOUNTED_BYTES;
  }
  return bytes;
}

/** Joins literal text and SQL expressions, none of them null. It is several times cheaper than json_build_object. */
export class JsonText {
  readonly #parts: string[] = [];
  #literal = "";

  text(literal: string): this {
    this.#literal += literal;
    return this;
  }

  sql(expression: string): this {
    this.#flush();
    this.#parts.push(expression);
    return this;
  }

  toString(): string {
    this.#flush();
    return joinInHalves(this.#parts);
  }

  #flush(): void {
    if (this.#literal) this.#parts.push(`'${this.#literal}'::text`);
    this.#literal = "";
  }
}

/** Each `||` copies both sides, so a balanced tree copies least. It also beats `concat`. */
function joinInHalves(parts: string[]): string {
  if (parts.length <= 1) return parts[0] ?? "''";
  const middle = parts.length >> 1;
  return `(${joinInHalves(parts.slice(0, middle))}||${joinInHalves(parts.slice(middle))})`;
}

/** An expression for the JSON text of one item of a list, and the joins that it reads from. */
export interface ItemSql {
  object: string;
  joins: string[];
}

/** What the object being written is made from. With `joins`, references become joins rather than subqueries. */
interface Origin {
  statement: Statement;
  alias: string;
  joins?: string[];
}

/** Postgres can remember a join's answers, and most items of a list share a token or a provider. */
export function itemSql(statement: Statement, alias: string, selection: Selection): ItemSql {
  const json = new JsonText();
  const joins: string[] = [];
  writeObject(json, { statement, alias, joins }, selection);
  return { object: json.toString(), joins };
}

/** An expression for the JSON text of the row `alias`, with all that it leads to. */
export function objectSql(statement: Statement, alias: string, selection: Selection): string {
  const json = new JsonText();
  writeObject(json, { statement, alias }, selection);
  return json.toString();
}

/** Writes the JSON array of one page of `source`, which is `from … where …` on `alias`. */
export function writeList(
  json: JsonText,
  statement: Statement,
  entity: EntityType,
  alias: string,
  source: string,
  { order, first, skip, search }: Page,
  { object, joins }: ItemSql,
): void {
  // With the limit in the text, one plan serves every run of the statement.
  const offset = skip > 0 ? ` offset ${statement.param(skip, "int")}` : "";
  const found = search && searchSql(search.definition, alias, statement.value("String", search.text));
  const ordered = found
    ? `and ${found.matches} order by ${found.rank}, ${alias}.id`
    : `order by ${orderSql(statement, entity, alias, order)}`;
  const rows = `select * ${source} ${ordered} limit ${first}${offset}`;
  const item = statement.buildLimit?.item(object, alias) ?? object;
  json
    .text("[")
    .sql(`(select coalesce(string_agg(${item},','),'') from (${rows}) ${alias}${joins.join("")})`)
    .text("]");
}

function writeObject(json: JsonText, origin: Origin, selection: Selection): void {
  json.text("{");
  if (selection[0]?.kind === "variant") {
    // Which member comes first depends on the row, so each brings a comma and the first is cut.
    json.sql(`substr(${writeMembers(new JsonText(), origin, selection, ",")},2)`);
  } else writeMembers(json, origin, selection, "");
  json.text("}");
}

function writeMembers(json: JsonText, origin: Origin, selection: Selection, opening: string): JsonText {
  selection.forEach((member, index) => {
    if (member.kind !== "variant") json.text(`${index > 0 ? "," : opening}"${member.key}":`);
    writeMember(json, origin, member);
  });
  return json;
}

/** An interface's rows have only its own columns, so the entity's row is read again. */
function variantSql({ statement, alias }: Origin, entity: EntityType, selection: Selection): string {
  const own = statement.alias();
  const members = writeMembers(new JsonText(), { statement, alias: own }, selection, ",");
  const row = `from ${statement.table(entity)} ${own} where ${own}.id = ${alias}.id and ${own}.block_from = ${alias}.block_from`;
  return `case when ${alias}.${TYPE_COLUMN} = '${entity.name}' then (select ${members} ${row}) else '' end`;
}

function writeMember(json: JsonText, origin: Origin, member: Member): void {
  const { statement, alias } = origin;
  if (member.kind === "typename") {
    if (member.type.implementers) json.text('"').sql(`${alias}.${TYPE_COLUMN}`).text('"');
    else json.text(`"${member.type.name}"`);
  } else if (member.kind === "variant") json.sql(variantSql(origin, member.entity, member.selection));
  else if (member.kind === "value" && member.field.list) json.sql(storedListSql(origin, member.field));
  else if (member.kind === "value") writeValue(json, column(alias, member.field), member.field);
  else if (member.kind === "group") writeObject(json, origin, member.selection);
  else if (member.kind === "one") writeLinked(json, origin, member.link, member.selection);
  else {
    const { link, page, selection } = member;
    const child = statement.alias();
    const source = `${statement.linked(link, alias, child)} and ${filterSql(statement, link.target, child, page.where)}`;
    writeList(json, statement, link.target, child, source, page, itemSql(statement, child, selection));
  }
}

function writeLinked(json: JsonText, origin: Origin, link: Link, selection: Selection): void {
  const { statement, alias, joins } = origin;
  const { required } = link;
  const onlyId = selection.every(
    (member) => member.kind === "typename" || (member.kind === "value" && member.field.name === "id"),
  );
  if (onlyId && statement.scope.model.rules?.get(link.owner)?.soundReferences?.has(link.name)) {
    // The reference is its target's id, so the target need not be read.
    const members = selection.map((member) =>
      member.kind === "value" ? { ...member, field: { ...link.parentField, required: true } } : member,
    );
    if (required) writeObject(json, origin, members);
    else {
      const object = objectSql(statement, alias, members);
      json.sql(`case when ${column(alias, link.parentField)} is null then 'null' else ${object} end`);
    }
    return;
  }
  const child = statement.alias();
  const source = statement.linkedOne(link, alias, child);
  let object = `(select ${objectSql(statement, child, selection)} ${source})`;
  if (joins && joins.length < MOST_JOINS && !link.derived) {
    // The limit leaves Postgres only a nested loop, which keeps the list's order.
    joins.push(` left join lateral ${object} ${child}_json (json) on true`);
    object = `${child}_json.json`;
  }
  json.sql(`coalesce(${object},'${required ? BROKEN_REFERENCE : ""}null')`);
}

function writeValue(json: JsonText, stored: string, field: StoredField): void {
  const { scalar, required, enumName } = field;
  const hex = scalar === "Bytes";
  const quoted = !AS_JSON_HAS_THEM.includes(scalar) || enumName !== undefined;
  const open = hex ? '"0x' : '"';
  let value = `${stored}::text`;
  if (hex) value = `encode(${stored},'hex')`;
  else if (scalar === "String" && !enumName) value = `to_json(${stored})::text`;

  if (!required) json.sql(`coalesce(${quoted ? `'${open}'||${value}||'"'` : value},'null')`);
  else if (quoted) json.text(open).sql(value).text('"');
  else json.sql(value);
}

/** Counted by itself, since one row may be asked for it under hundreds of aliases. */
function storedListSql({ statement, alias }: Origin, field: StoredField): string {
  const list = `coalesce(to_json(${itemsSql(column(alias, field), field)})::text,'null')`;
  return statement.buildLimit?.item(list, alias) ?? list;
}

function itemsSql(stored: string, field: StoredField): string {
  if (AS_JSON_HAS_THEM.includes(field.scalar)) return stored;
  if (field.scalar !== "Bytes") return `${stored}::text[]`;
  return `case when ${stored} is not null then array(select ${idText("item", field)} from unnest(${stored}) item) end`;
}
