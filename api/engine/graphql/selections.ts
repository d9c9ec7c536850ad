import { type EntityType, fieldNamed, type TextSearch } from "../model/entity-model.ts";
import type { EntityRead } from "../store/query/entities.ts";
import type { Filter } from "../store/query/filter.ts";
import { linksOf } from "../store/query/links.ts";
import { listOrderOf } from "../store/query/order.ts";
import type { RuledModel } from "../store/query/rules.ts";
import type { Member, Page, Selection } from "../store/query/selection.ts";
import type { Arguments } from "./arguments.ts";
import type { Extension } from "./extension.ts";
import type { Plan, PlannedField } from "./plan.ts";

export type JsonObject = Record<string, unknown>;

/** A root field that gives stored entities: one by its id, or a list. */
export interface EntityRoot {
  entity: EntityType;
  single: boolean;
  search?: TextSearch;
}

/** Where parsed JSON names the entity of an interface's row. No alias can be this. */
export const TYPE_KEY = "$type";

/** What the API adds to the stored entities. */
interface Computed {
  model: RuledModel;
  computedFields: Extension["computedFields"];
}

/** A plan without variables is the same object at each request, and so is its selection. */
const selections = new WeakMap<Plan, Selection>();
const typedSelections = new WeakMap<Selection, Selection>();

export function readOf(root: EntityRoot, { args, fields }: PlannedField, computed: Computed): EntityRead {
  const { entity, single, search } = root;
  const page = pageOf(entity, single ? { where: { id: args.id }, first: 1, skip: 0 } : args, computed);
  if (search) page.search = { definition: search, text: args.text as string };
  const selection = selections.get(fields) ?? selectionOf(entity, fields, computed);
  selections.set(fields, selection);
  return { entity, single, page, selection };
}

/** What the store must read for a plan. A computed field's key holds the stored values that it needs. */
export function selectionOf(entity: EntityType, plan: Plan, computed: Computed): Selection {
  const selection: Member[] = [];
  // Neighbours that are for one entity only are read from its row together.
  const variants = new Map<string, Member[]>();
  for (const field of plan.values()) {
    const variant = field.on && entity.implementers?.find(({ name }) => name === field.on);
    if (!variant) {
      selection.push(memberOf(entity, field, computed));
      variants.clear();
      continue;
    }
    const members = variants.get(variant.name) ?? [];
    if (members.length === 0)
      selection.push({ key: "", kind: "variant", entity: variant, selection: members });
    members.push(memberOf(variant, field, computed));
    variants.set(variant.name, members);
  }
  return selection;
}

function memberOf(entity: EntityType, { key, name, args, fields }: PlannedField, computed: Computed): Member {
  if (name === "__typename") return { key, kind: "typename", type: entity };
  const link = linksOf(entity).get(name);
  if (link) {
    const selection = selectionOf(link.target, fields, computed);
    if (!link.list) return { key, kind: "one", link, selection };
    return { key, kind: "many", link, page: pageOf(link.target, args, computed), selection };
  }
  const needs = computed.computedFields[entity.name]?.[name]?.needs;
  if (needs) return { key, kind: "group", selection: neededSelection(entity, needs) };
  return { key, kind: "value", field: fieldNamed(entity, name) };
}

/** For JSON that graphql-js walks: it must learn the entity of each row of an interface. */
export function withTypeKeys(type: EntityType, selection: Selection): Selection {
  const known = typedSelections.get(selection);
  if (known) return known;
  const typed = selection.map((member): Member => {
    if (member.kind === "variant")
      return { ...member, selection: withTypeKeys(member.entity, member.selection) };
    return "link" in member
      ? { ...member, selection: withTypeKeys(member.link.target, member.selection) }
      : member;
  });
  if (type.implementers) typed.unshift({ key: TYPE_KEY, kind: "typename", type });
  typedSelections.set(selection, typed);
  return typed;
}

export function hasComputedFields(selection: Selection): boolean {
  return selection.some(
    (member) => member.kind === "group" || ("selection" in member && hasComputedFields(member.selection)),
  );
}

function pageOf(entity: EntityType, args: Arguments, { model }: Computed): Page {
  const order = listOrderOf(entity, args, model.formulas);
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
