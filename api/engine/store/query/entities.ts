import type { EntityType } from "../../model/entity-model.ts";
import { homeOf } from "../homes.ts";
import { servingView } from "../index-state.ts";
import { whereSql } from "./filter.ts";
import {
  type ItemSql,
  itemSql,
  JsonText,
  mostBytesOf,
  objectSql,
  type Page,
  type Selection,
  writeList,
} from "./selection.ts";
import { idText, type Scope, Statement } from "./statement.ts";
import { asSearchError } from "./text-search.ts";

/** One root field on stored entities: a page of them, or the first on the page alone. */
export interface EntityRead {
  entity: EntityType;
  page: Page;
  single: boolean;
  selection: Selection;
}

/** What a read gives: the length of its JSON, and the text unless that is longer than the caller allows. */
export interface Json {
  bytes: number;
  text: Buffer | undefined;
}

const ROOT = "root";
const compiled = new WeakMap<Selection, { schema: string; sql: ItemSql }>();

export async function readEntities(scope: Scope, read: EntityRead, maxBytes: number): Promise<Json> {
  const statement = new Statement(scope, mostBytesOfReads([read]));
  const json = new JsonText();
  writeRead(json, statement, read);
  return blamingSearches([read], readJson(statement, json, maxBytes));
}

/** A JSON array of `[id, entity]` for these ids. An interface's entities may share one. */
export async function readEntitiesById(
  scope: Scope,
  entity: EntityType,
  ids: readonly string[],
  selection: Selection,
  maxBytes: number,
): Promise<Json> {
  const statement = new Statement(scope, ids.length * mostBytesOf(selection));
  const alias = statement.alias();
  const object = objectSql(statement, alias, selection);
  const [id] = entity.fields;
  const member = `'['||to_json(${idText(`${alias}.id`, id)})::text||','||${statement.buildLimit?.item(object, alias) ?? object}||']'`;
  const wanted = `${alias}.id = any(${statement.values(id.scalar, ids)}) and ${statement.visible(entity, alias)}`;
  const members = `(select coalesce(string_agg(${member},','),'') from ${statement.table(entity)} ${alias} where ${wanted})`;
  return readJson(statement, new JsonText().text("[").sql(members).text("]"), maxBytes);
}

/**
 * A whole GraphQL response from the head, in one statement, which is its own snapshot. Throws when `schema`
 * is no longer the one being served, or holds no block.
 */
export async function readResponse(
  index: Pick<Scope, "sql" | "schema" | "model" | "meter">,
  reads: ReadonlyMap<string, EntityRead>,
  maxBytes: number,
): Promise<Json> {
  const statement = new Statement(
    { ...index, block: Number.NaN, atHead: true },
    mostBytesOfReads([...reads.values()]),
  );
  const json = new JsonText();
  let separator = '{"data":{';
  for (const [key, read] of reads) {
    writeRead(json.text(`${separator}"${key}":`), statement, read);
    separator = ",";
  }
  const served = `(select schema from ${servingView(homeOf(index.schema))} where head_number is not null)`;
  const answer = await blamingSearches(
    [...reads.values()],
    readJson(statement, json.text("}}"), maxBytes, served),
  );
  if (answer.beside !== index.schema) throw new Error(`${index.schema} is no longer being served`);
  return answer;
}

function blamingSearches<Answer>(reads: readonly EntityRead[], answer: Promise<Answer>): Promise<Answer> {
  if (!reads.some(({ page }) => page.search)) return answer;
  return answer.catch((error) => Promise.reject(asSearchError(error)));
}

function mostBytesOfReads(reads: readonly EntityRead[]): number {
  return reads.reduce((sum, { page, selection }) => sum + page.first * mostBytesOf(selection), 0);
}

function writeRead(
  json: JsonText,
  statement: Statement,
  { entity, page, single, selection }: EntityRead,
): void {
  const source = `from ${statement.table(entity)} ${ROOT} where ${whereSql(statement, entity, ROOT, page.where)}`;
  const item = rootItemSql(statement, selection);
  if (single)
    json.sql(
      `coalesce((select ${item.object} from (select * ${source} limit 1) ${ROOT}${item.joins.join("")}),'null')`,
    );
  else writeList(json, statement, entity, ROOT, source, page, item);
}

/** Most of a statement's text. At the head and without parameters, it is the same whenever its selection is. */
function rootItemSql(statement: Statement, selection: Selection): ItemSql {
  const { schema, atHead } = statement.scope;
  if (statement.buildLimit) return itemSql(statement, ROOT, selection);
  const known = compiled.get(selection);
  if (atHead && known?.schema === schema) return known.sql;
  const { parameterCount } = statement;
  const sql = itemSql(statement, ROOT, selection);
  // The text for an interface is longer than the cache of documents allows for, and a formula's holds the time.
  const isReusable = !statement.readsInterfaces && !statement.readsFormulas;
  if (atHead && statement.parameterCount === parameterCount && isReusable)
    compiled.set(selection, { schema, sql });
  return sql;
}

/** `offset 0` keeps Postgres from building the JSON once for its length and again for the answer. */
async function readJson(
  statement: Statement,
  json: JsonText,
  maxBytes: number,
  beside = "null",
): Promise<Json & { beside: string | undefined }> {
  const fits = `octet_length(json) <= ${statement.param(maxBytes, "int")}`;
  const whole = statement.buildLimit?.whole(String(json)) ?? json;
  const [bytes, text, other] = await statement.runRaw(
    `select octet_length(json)::text, case when ${fits} then json end, ${beside} from (select ${whole} as json offset 0) answer`,
  );
  return { bytes: Number(String(bytes)), text: text ?? undefined, beside: other?.toString() };
}
