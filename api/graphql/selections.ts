import type { EntityType } from "../model/entity-model.ts";
import type { EntityRead } from "../store/query/entities.ts";
import type { Filter } from "../store/query/filter.ts";
import { fieldNamed, linksOf } from "../store/query/links.ts";
import { orderOf } from "../store/query/order.ts";
import type { Member, Page, Selection } from "../store/query/selection.ts";
import type { Extension } from "./extension.ts";
import type { Arguments, Plan, PlannedField } from "./plan.ts";

export type Row = Record<string, unknown>;

/** A root field that gives stored entities: one by its id, or a list. */
export interface EntityRoot {
  entity: EntityType;
  single: boolean;
}

/** Turns a plan into what the store reads. A computed field's key holds the stored values that it needs. */
export class Selector {
  /** Whether anything selected so far must be computed. */
  computes = false;
  readonly #computedFields: Extension["computedFields"];

  constructor(computedFields: Extension["computedFields"]) {
    this.#computedFields = computedFields;
  }

  read({ entity, single }: EntityRoot, { args, fields }: PlannedField): EntityRead {
    const page = pageOf(entity, single ? { where: { id: args.id }, first: 1, skip: 0 } : args);
    return { entity, single, page, selection: this.select(entity, fields) };
  }

  select(entity: EntityType, plan: Plan): Selection {
    const members: Member[] = [];
    for (const [key, field] of plan) members.push(this.#member(entity, key, field));
    return members;
  }

  #member(entity: EntityType, key: string, { name, args, fields }: PlannedField): Member {
    if (name === "__typename") return { key, kind: "typename", name: entity.name };
    const link = linksOf(entity).get(name);
    if (link) {
      const selection = this.select(link.target, fields);
      if (!link.list) return { key, kind: "one", link, selection };
      return { key, kind: "many", link, page: pageOf(link.target, args), selection };
    }
    const computed = this.#computedFields[entity.name]?.[name];
    if (!computed) return { key, kind: "value", field: fieldNamed(entity, name) };
    this.computes = true;
    return { key, kind: "group", selection: neededSelection(entity, computed.needs) };
  }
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
export function decodeRow(selection: Selection, json: Row): Row {
  const row: Row = {};
  for (const member of selection) {
    const value = json[member.key];
    if (value !== null && member.kind === "one") row[member.key] = decodeRow(member.selection, value as Row);
    else if (value !== null && member.kind === "value" && member.field.scalar === "BigInt")
      row[member.key] = BigInt(value as string);
    else row[member.key] = value;
  }
  return row;
}
