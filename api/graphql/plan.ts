import {
  coerceInputValue,
  type FieldNode,
  GraphQLError,
  type GraphQLField,
  GraphQLIncludeDirective,
  type GraphQLObjectType,
  GraphQLSkipDirective,
  getArgumentValues,
  getDirectiveValues,
  getNamedType,
  getNullableType,
  isListType,
  Kind,
  print,
  SchemaMetaFieldDef,
  type SelectionNode,
  type SelectionSetNode,
  TypeMetaFieldDef,
  TypeNameMetaFieldDef,
} from "graphql";
import { UserError } from "../errors.ts";
import type { CheckedDocument } from "./documents.ts";
import { LimitError, type Limits } from "./limits.ts";

export type Arguments = Record<string, unknown>;

/** Selected fields by their key in the answer, with fragments spread and directives applied. */
export type Plan = ReadonlyMap<string, PlannedField>;

export interface PlannedField {
  name: string;
  args: Arguments;
  fields: Plan;
}

/** Kept in a field's `extensions`: the most items that it gives. */
export type RowEstimate = (args: Arguments) => number;

/** What a nested list counts for without its own `first`. Few come near the default of 100. */
const USUAL_LIST_SIZE = 20;
const NO_FIELDS: Plan = new Map();
const NO_ARGUMENTS: Arguments = {};
const META_FIELDS: Record<string, GraphQLField<unknown, unknown>> = {
  __typename: TypeNameMetaFieldDef,
  __schema: SchemaMetaFieldDef,
  __type: TypeMetaFieldDef,
};

/** Works out what one operation selects, and stops at the first limit that it passes. */
export class Planner {
  readonly #document: CheckedDocument;
  readonly #variables: Arguments;
  readonly #limits: Limits;
  readonly #used = { maxFields: 0, maxAliases: 0, maxRows: 0 };

  constructor(document: CheckedDocument, variables: Arguments, limits: Limits) {
    this.#document = document;
    this.#variables = variables;
    this.#limits = limits;
  }

  /** `parents` estimates the rows that the selection applies to. */
  plan(type: GraphQLObjectType, sets: readonly SelectionSetNode[], depth = 1, parents = 1): Plan {
    if (depth > this.#limits.maxDepth) throw new LimitError("maxDepth", this.#limits);
    const nodesByKey = new Map<string, FieldNode[]>();
    const spread = new Set<string>();
    for (const set of sets) this.#collect(set, nodesByKey, spread);

    const plan = new Map<string, PlannedField>();
    for (const [key, nodes] of nodesByKey) {
      const node = nodes[0] as FieldNode;
      const name = node.name.value;
      if (nodes.length > 1) assertMergeable(key, nodes);
      const definition = (type.getFields()[name] ?? META_FIELDS[name]) as GraphQLField<unknown, unknown>;
      const args = definition.args.length === 0 ? NO_ARGUMENTS : this.#arguments(definition, node);
      let fields = NO_FIELDS;
      if (node.selectionSet) {
        const rows = parents * itemsOf(definition, node, args, depth);
        this.#use("maxRows", rows, "Lower first on the nested lists.");
        const inner = getNamedType(definition.type) as GraphQLObjectType;
        const innerSets = nodes.map(({ selectionSet }) => selectionSet as SelectionSetNode);
        // Introspection is deep by nature, and has a rule of its own.
        fields = this.plan(inner, innerSets, inner.name.startsWith("__") ? depth : depth + 1, rows);
      }
      plan.set(key, { name, args, fields });
    }
    return plan;
  }

  /** The schema has no interfaces or unions, so every valid fragment applies. */
  #collect(set: SelectionSetNode, nodesByKey: Map<string, FieldNode[]>, spread: Set<string>): void {
    for (const node of set.selections) {
      this.#use("maxFields", 1);
      if (node.directives?.length && !this.#isIncluded(node)) continue;
      if (node.kind === Kind.FIELD) {
        if (node.alias) this.#use("maxAliases", 1);
        const key = (node.alias ?? node.name).value;
        if (!nodesByKey.get(key)?.push(node)) nodesByKey.set(key, [node]);
      } else if (node.kind === Kind.INLINE_FRAGMENT) {
        this.#collect(node.selectionSet, nodesByKey, spread);
      } else if (!spread.has(node.name.value)) {
        spread.add(node.name.value);
        const fragment = this.#document.fragments.get(node.name.value);
        if (fragment) this.#collect(fragment.selectionSet, nodesByKey, spread);
      }
    }
  }

  #isIncluded(node: SelectionNode): boolean {
    const skip = getDirectiveValues(GraphQLSkipDirective, node, this.#variables)?.if;
    return (
      !skip && (getDirectiveValues(GraphQLIncludeDirective, node, this.#variables)?.if ?? true) !== false
    );
  }

  #arguments(definition: GraphQLField<unknown, unknown>, node: FieldNode): Arguments {
    const args = getArgumentValues(definition, node, this.#variables);
    for (const { name, type, defaultValue } of definition.args) {
      if (args[name] == null) args[name] = defaultValue;
      else if (this.#document.loose) args[name] = coerceInputValue(args[name], type);
    }
    const { first, skip } = args as { first?: number; skip?: number };
    if ((first ?? 0) < 0 || (skip ?? 0) < 0)
      throw new UserError(`${definition.name}: first and skip cannot be negative.`);
    if (first !== undefined && first > this.#limits.maxFirst) {
      if (isGiven(node, "first")) throw new LimitError("maxFirst", this.#limits, "Page with a cursor.");
      args.first = this.#limits.maxFirst;
    }
    if (args.where) this.#weighFilter(args.where, 1);
    return args;
  }

  #weighFilter(filter: object, depth: number): void {
    if (depth > this.#limits.maxDepth) throw new LimitError("maxDepth", this.#limits);
    const values = Object.values(filter);
    this.#use("maxFields", values.length || 1);
    for (const value of values) {
      for (const part of Array.isArray(value) ? value : [value])
        if (typeof part === "object" && part !== null) this.#weighFilter(part, depth + 1);
    }
  }

  #use(limit: "maxFields" | "maxAliases" | "maxRows", amount: number, advice?: string): void {
    this.#used[limit] += amount;
    if (this.#used[limit] > this.#limits[limit]) throw new LimitError(limit, this.#limits, advice);
  }
}

function itemsOf(
  definition: GraphQLField<unknown, unknown>,
  node: FieldNode,
  args: Arguments,
  depth: number,
): number {
  const estimate = definition.extensions.rows as RowEstimate | undefined;
  if (estimate) return estimate(args);
  if (typeof args.first === "number")
    return depth === 1 || isGiven(node, "first") ? args.first : USUAL_LIST_SIZE;
  // A connection's `first` has already counted for its nodes.
  return isListType(getNullableType(definition.type)) && definition.name !== "nodes" ? USUAL_LIST_SIZE : 1;
}

function isGiven(node: FieldNode, argument: string): boolean {
  return node.arguments?.some(({ name }) => name.value === argument) ?? false;
}

function assertMergeable(key: string, nodes: readonly FieldNode[]): void {
  const calls = nodes.map((node) => `${node.name.value}(${(node.arguments ?? []).map(print).sort()})`);
  const other = calls.findIndex((call) => call !== calls[0]);
  if (other === -1) return;
  const message = `Two fields named "${key}" differ in what they ask for. Give one of them an alias.`;
  throw new GraphQLError(message, { nodes: [nodes[0], nodes[other]] as FieldNode[] });
}
