import { UserError } from "../../errors.ts";
import type { EntityType } from "../../model/entity-model.ts";
import { comparable, type Field, fieldSql, fieldsOf, perEntityAndFormulas } from "./formulas.ts";
import { type Link, linksOf } from "./links.ts";
import type { Statement } from "./statement.ts";
import { parseText } from "./values.ts";

/** The value of a `where` argument, such as a `Fee_filter`. */
export type Filter = Readonly<Record<string, unknown>>;

type Match = "contains" | "starts_with" | "ends_with";

/** One key of a filter, such as `name_not_contains_nocase`. */
export interface Condition {
  field: Field;
  test: "equals" | "in" | keyof typeof COMPARISONS | Match;
  negated: boolean;
  anyCase: boolean;
}

const COMPARISONS = { gt: ">", lt: "<", gte: ">=", lte: "<=" };
const MATCHES: Match[] = ["contains", "starts_with", "ends_with"];

/** The GraphQL type of one value in a condition on a field. */
export function operandType({ reference, scalar, typeName }: Field): string {
  if (!reference) return typeName;
  return scalar === "Int8" ? "Int" : "String";
}

/** The conditions that graph-node offers on an entity's stored fields, and the same on its formulas, by filter key. */
export const conditionsOf = perEntityAndFormulas((entity, formulas): ReadonlyMap<string, Condition> => {
  const conditions = new Map<string, Condition>();
  for (const field of fieldsOf(entity, formulas)) {
    const add = (test: Condition["test"], negated: boolean, anyCase = false): void => {
      const parts = [field.name, negated && "not", test !== "equals" && test, anyCase && "nocase"];
      const key = parts.filter(Boolean).join("_");
      // A field may be named as another's condition is, and then keeps its name.
      const isFree = !conditions.has(key);
      // A formula takes no key from a stored field or a link.
      const isOwn = "sql" in field ? isFree && !linkOfKey(entity, key) : isFree || key === field.name;
      if (isOwn) conditions.set(key, { field, test, negated, anyCase });
    };
    const textual = operandType(field) === "String";
    for (const negated of [false, true]) {
      add("equals", negated);
      if (field.list) {
        add("contains", negated);
        if (field.scalar === "String" && !field.enumName) add("contains", negated, true);
        continue;
      }
      add("in", negated);
      if (textual)
        for (const match of MATCHES) for (const anyCase of [false, true]) add(match, negated, anyCase);
      else if (field.scalar === "Bytes") add("contains", negated);
    }
    if (field.scalar !== "Boolean" && !field.enumName && !field.list)
      for (const test of ["gt", "lt", "gte", "lte"] as const) add(test, false);
  }
  return conditions;
});

/** The condition that the row `alias` is the version to read and passes `filter`. */
export function whereSql(
  statement: Statement,
  entity: EntityType,
  alias: string,
  filter: Filter | null | undefined,
): string {
  return `${statement.visible(entity, alias)} and ${filterSql(statement, entity, alias, filter)}`;
}

export function filterSql(
  statement: Statement,
  entity: EntityType,
  alias: string,
  filter: Filter | null | undefined,
): string {
  const terms = Object.entries(filter ?? {}).map(([key, value]) => {
    const condition = conditionsOf(entity, statement.scope.model.formulas).get(key);
    const nullable = condition?.test === "equals";
    if (value === null && !nullable) throw new UserError(`The filter ${key} needs a value, not null.`);
    if (condition) return conditionSql(statement, entity, alias, condition, value);
    if (key === "and" || key === "or") {
      const parts = (value as Filter[]).map((part) => `(${filterSql(statement, entity, alias, part)})`);
      return parts.length === 0 ? String(key === "and") : `(${parts.join(` ${key} `)})`;
    }
    if (key === "_change_block")
      return `${alias}.block_from >= ${statement.value("Int", (value as Filter).number_gte)}`;
    const link = linkOfKey(entity, key) as Link;
    const child = statement.alias();
    const childFilter = filterSql(statement, link.target, child, value as Filter);
    return `exists (select ${statement.linked(link, alias, child)} and ${childFilter})`;
  });
  return terms.join(" and ") || "true";
}

function linkOfKey(entity: EntityType, key: string): Link | undefined {
  return key.endsWith("_") ? linksOf(entity).get(key.slice(0, -1)) : undefined;
}

function conditionSql(
  statement: Statement,
  entity: EntityType,
  alias: string,
  condition: Condition,
  value: unknown,
): string {
  const { field, test, negated } = condition;
  // graph-node matches nothing with an empty list, even for `_not_in`. A formula is not written then, since
  // Postgres would refuse the parameters that it leaves unused.
  if (test === "in" && (value as unknown[]).length === 0) return "false";
  const stored = fieldSql(statement, entity, alias, field);
  if (value === null) return `${stored} is ${negated ? "not null" : "null"}`;
  if (field.list) return listSql(statement, stored, condition, value as unknown[]);
  const identified = field.name === "id" ? entity : field.reference;
  const checkId = identified && !negated ? statement.scope.model.rules?.get(identified)?.checkId : undefined;
  switch (test) {
    case "equals":
      checkId?.(value);
      return `${stored} ${negated ? "<>" : "="} ${statement.value(field.scalar, value)}`;
    case "in": {
      const values = value as unknown[];
      if (checkId) for (const id of values) checkId(id);
      return `${stored} ${negated ? "<> all" : "= any"}(${statement.values(field.scalar, values)})`;
    }
    case "contains":
    case "starts_with":
    case "ends_with": {
      const matches =
        field.scalar === "Bytes"
          ? bytesMatch(stored, test, statement.value("Bytes", value))
          : `${comparable(stored, field)} ${condition.anyCase ? "ilike" : "like"} ${statement.value("String", likePattern(test, parseText(value)))}`;
      return negated ? `not (${matches})` : matches;
    }
    default:
      return `${comparable(stored, field)} ${COMPARISONS[test]} ${statement.value(field.scalar, value)}`;
  }
}

/** As on graph-node, a list contains all the items, or negated none; but with `_nocase`, one match is enough. */
function listSql(statement: Statement, stored: string, condition: Condition, values: unknown[]): string {
  const { field, test, negated, anyCase } = condition;
  const items = statement.values(field.scalar, anyCase ? values.map(checkedPattern) : values);
  if (test === "equals") return `${stored} ${negated ? "<>" : "="} ${items}`;
  if (!anyCase) return negated ? `not (${stored} && ${items})` : `${stored} @> ${items}`;
  const matches = `exists (select from unnest(${stored}) item where item collate "C" ilike any(${items}))`;
  return negated ? `not ${matches}` : matches;
}

function bytesMatch(stored: string, match: Match, part: string): string {
  if (match === "contains") return `position(${part} in ${stored}) > 0`;
  if (match === "starts_with") return `position(${part} in ${stored}) = 1`;
  return `substr(${stored}, length(${stored}) - length(${part}) + 1) = ${part}`;
}

/** As on graph-node, `%` and `_` stay wildcards, and a `%` at either end makes the text the whole pattern. */
function likePattern(match: Match, text: string): string {
  if (match === "starts_with") return `${text}%`;
  const whole = match === "contains" && (text.startsWith("%") || text.endsWith("%"));
  return checkedPattern(whole ? text : `%${text}${match === "contains" ? "%" : ""}`);
}

function checkedPattern(value: unknown): string {
  const pattern = parseText(value);
  if (pattern.replaceAll(/\\./gs, "").endsWith("\\"))
    throw new UserError("A text filter may not end with a lone backslash: write two to match one.");
  return pattern;
}
