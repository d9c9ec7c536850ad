import { randomBytes } from "node:crypto";
import { quote } from "../database.ts";
import { isNamed, type TypedColumn, type ViewColumn, type ViewDefinition } from "./definitions.ts";

// PL/pgSQL that changes views. Users' views may rest on ours, so none is ever dropped with `cascade`.

export function literal(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

/** What is gone fails when read, since a null or an empty view would pass for an answer. */
export function createRefusal(schema: string): string {
  return `create or replace function ${schema}._gone(reason text) returns text language plpgsql stable
    as 'begin raise exception using message = reason; end';`;
}

/** Makes a view, or points the one that has the columns `existing` at another index. */
export function putView(schema: string, view: ViewDefinition, existing: TypedColumn[] = []): string {
  const { name, columns, from } = view;
  const kept = existing.flatMap((old) => columns.filter((each) => isSame(each, old)));
  // Postgres replaces a view only if its columns stay, in their order.
  if (kept.length === existing.length)
    return define(schema, name, [...new Set([...kept, ...columns])], `from ${from}`);

  const create = define(schema, name, columns, `from ${from}`);
  const former = `${name.slice(0, 40)}$former_${randomBytes(3).toString("hex")}`;
  const remains = existing.map((old) =>
    kept.some(isNamed(old.name))
      ? { ...old, value: quote(old.name) }
      : gone(schema, old, `${name}.${old.name} was removed or changed its type. Create this view again.`),
  );
  return dropOr(
    schema,
    name,
    `alter view ${schema}.${quote(name)} rename to ${quote(former)}; ${create}
    ${define(schema, former, remains, `from ${schema}.${quote(name)}`)}`,
  ).concat(create);
}

/** For an entity that the subgraph no longer has. */
export function retireView(schema: string, name: string, existing: TypedColumn[]): string {
  return dropOr(schema, name, detachView(schema, name, existing, `The subgraph no longer has ${name}.`));
}

/** Keeps a view, with its grants and whatever rests on it, but frees the tables under it. */
export function detachView(schema: string, name: string, existing: TypedColumn[], reason: string): string {
  const columns = existing.map((column) => ({ ...column, value: `null::${column.type}` }));
  return define(schema, name, columns, `where ${schema}._gone(${literal(reason)}) is null`);
}

function isSame(one: TypedColumn, other: TypedColumn): boolean {
  return one.name === other.name && one.type === other.type;
}

function gone(schema: string, column: TypedColumn, reason: string): ViewColumn {
  return { ...column, value: `${schema}._gone(${literal(reason)})::${column.type}` };
}

function define(schema: string, name: string, columns: ViewColumn[], rest: string): string {
  const list = columns.map((column) => `${column.value} as ${quote(column.name)}`).join(", ");
  return `create or replace view ${schema}.${quote(name)} as select ${list} ${rest};`;
}

function dropOr(schema: string, name: string, otherwise: string): string {
  return `begin drop view ${schema}.${quote(name)}; exception when dependent_objects_still_exist then ${otherwise} end;`;
}
