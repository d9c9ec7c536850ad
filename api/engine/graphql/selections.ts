import { type EntityType, fieldNamed } from "../model/entity-model.ts";
import type { EntityRead } from "../store/query/entities.ts";
import type { Filter } from "../store/query/filter.ts";
import { linksOf } from "../store/query/links.ts";
import { orderOf } from "../store/query/order.ts";
import type { Member, Page, Selection } from "../store/query/selection.ts";
import type { Arguments } from "./arguments.ts";
import type { Extension } from "./extension.ts";
import type { Plan, PlannedField } from "./plan.ts";

export type JsonObject = Record<string, unknown>;

/** A root field that gives stored entities: one by its id, or a list. */
export interface EntityRoot {
  entity: EntityType;
  single: boolean;
}

type ComputedFields = Extension["computedFields"];

/** A plan without variables is the same object at each request, and so is its selection. */
const selections = new WeakMap<Plan, Selection>();

export function readOf(
  root: EntityRoot,
  { args, fields }: PlannedField,
  computed: ComputedFields,
): EntityRead {
  const { entity, single } = root;
  const page = pageOf(entity, single ? { where: { id: args.id }, first: 1, skip: 0 } : args);
  const selection = selections.get(fields) ?? selectionOf(entity, fields, computed);
  selections.set(fields, selection);
  return { entity, single, page, selection };
}

/** What the store must read for a plan. A computed field's key holds the stored values that it needs. */
export function selectionOf(entity: EntityType, plan: Plan, computed: ComputedFields): Selection {
  return Array.from(plan, ([key, { name, args, fields }]): Member => {
    if (name === "__typename") return { key, kind: "typename", name: entity.name };
    const link = linksOf(entity).get(name);
    if (link) {
      const selection = selectionOf(link.target, fields, computed);
      if (!link.list) return { key, kind: "one", link, selection };
      return { key, kind: "many", link, page: pageOf(link.target, args), selection };
    }
    const needs = computed[entity.name]?.[name]?.needs;
    if (needs) return { key, kind: "group", selection: neededSelection(entity, needs) };
    return { key, kind: "value", field: fieldNamed(entity, name) };
  });
}

export function hasComputedFields(selection: Selection): boolean {
  return selection.some(
    (member) => member.kind === "group" || ("selection" in member && hasComputedFields(member.selection)),
  );
}

function pageOf(entity: EntityType, args: Arguments): Page {
  const order = orderOf(entity, args.orderBy, args.orderDirection);
  return { where: args.where as Filter, order, first: args.first as number, skip: args.skip as number };
}

export function neededSelection(entity: EntityType, needs: readonly string[]): Selection {
  const paths = ["id", ...needs].map((need) => need.split("."));
  return [...new Set(paths.map(([name]) => name as string))].map((key): Member => {
    const further = paths
      .filter((path) => path[0] === key && path.length > 1)
      .map((path) => path.slice(1).join("."));
    const link = linksOf(entity).get(key);
    if (!link || (further.length === 0 && !link.derived))
      return { key, kind: "value", field: fieldNamed(entity, key) };
    return { key, kind: "one", link, selection: neededSelection(link.target, further) };
  });
}

/** JSON carries a BigInt as text. */
export function decodeRow(selection: Selection, json: JsonObject): JsonObject {
  const row: JsonObject = {};
  for (const member of selection) {
    const value = json[member.key];
    if (value !== null && member.kind === "one")
      row[member.key] = decodeRow(member.selection, value as JsonObject);
    else if (value !== null && member.kind === "value" && member.field.scalar === "BigInt")
      row[member.key] = BigInt(value as string);
    else row[member.key] = value;
  }
  return row;
}
