import {
  type FieldNode,
  GraphQLError,
  type GraphQLField,
  GraphQLIncludeDirective,
  type GraphQLObjectType,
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
import { ArgumentReader, type Arguments } from "./arguments.ts";
import type { CheckedDocument } from "./documents.ts";
import { LimitError, type Limits } from "./limits.ts";

/** Selected fields by their key in the answer, with fragments spread and directives applied. */
export type Plan = ReadonlyMap<string, PlannedField>;

export interface PlannedField {
  name: string;
  args: Arguments;
  fields: Plan;
  /** The estimated rows of this field and all below it, for one parent. */
  rows: number;
}

type Definition = GraphQLField<unknown, unknown>;

/** What a nested list counts for without its own `first`. Few come near the default of 100. */
const USUAL_LIST_SIZE = 20;
/** Fragments can spread a short text into a plan too large to keep. */
const MOST_FIXED_FIELDS = 300;
const NO_FIELDS: Plan = new Map();
const META_FIELDS: Record<string, Definition> = {
  __typename: TypeNameMetaFieldDef,
  __schema: SchemaMetaFieldDef,
  __type: TypeMetaFieldDef,
};

/** The plans below root fields that use no variable, with what they count for. Each lives as long as its document. */
const fixedPlans = new WeakMap<FieldNode, { plan: Plan; fields: number; aliases: number }>();

/** Works out what one operation selects, and stops at the first limit that it passes. */
export class Planner {
  readonly #document: CheckedDocument;
  readonly #reader: ArgumentReader;
  readonly #limits: Limits;
  #fields = 0;
  #aliases = 0;

  constructor(document: CheckedDocument, variables: Arguments, limits: Limits) {
    this.#document = document;
    this.#reader = new ArgumentReader(variables);
    this.#limits = limits;
  }

  planOperation(root: GraphQLObjectType, selections: SelectionSetNode): Plan {
    const plan = this.#plan(root, [selections], 1);
    if (rowsOf(plan) > this.#limits.maxRows)
      throw new LimitError("maxRows", this.#limits, "Lower first on the nested lists.");
    return plan;
  }

  #plan(type: GraphQLObjectType, sets: readonly SelectionSetNode[], depth: number): Plan {
    if (depth > this.#limits.maxDepth) throw new LimitError("maxDepth", this.#limits);
    const nodesByKey = new Map<string, FieldNode[]>();
    const spread = new Set<string>();
    for (const set of sets) this.#collect(set, nodesByKey, spread);

    const plan = new Map<string, PlannedField>();
    for (const [key, nodes] of nodesByKey) {
      const node = nodes[0] as FieldNode;
      const name = node.name.value;
      if (nodes.length > 1) assertMergeable(key, nodes);
      const definition = (type.getFields()[name] ?? META_FIELDS[name]) as Definition;
      const args = this.#arguments(definition, node);
      const fields = node.selectionSet ? this.#planBelow(definition, nodes, depth) : NO_FIELDS;
      const rows = node.selectionSet ? itemsOf(definition, node, args, depth) * (1 + rowsOf(fields)) : 0;
      plan.set(key, { name, args, fields, rows });
    }
    return plan;
  }

  #planBelow(definition: Definition, nodes: readonly FieldNode[], depth: number): Plan {
    const root = depth === 1 && nodes.length === 1 ? nodes[0] : undefined;
    const fixed = root && fixedPlans.get(root);
    if (fixed) {
      this.#count(fixed.fields, fixed.aliases);
      return fixed.plan;
    }
    const [fields, aliases, variables] = [this.#fields, this.#aliases, this.#reader.variablesRead];
    const type = getNamedType(definition.type) as GraphQLObjectType;
    const sets = nodes.map(({ selectionSet }) => selectionSet as SelectionSetNode);
    // Introspection is deep by nature, and has a rule of its own.
    const plan = this.#plan(type, sets, type.name.startsWith("__") ? 0 : depth + 1);
    if (root && this.#reader.variablesRead === variables && this.#fields <= MOST_FIXED_FIELDS)
      fixedPlans.set(root, { plan, fields: this.#fields - fields, aliases: this.#aliases - aliases });
    return plan;
  }

  /** The schema has no interfaces or unions, so every valid fragment applies. */
  #collect(set: SelectionSetNode, nodesByKey: Map<string, FieldNode[]>, spread: Set<string>): void {
    for (const node of set.selections) {
      this.#count(1, node.kind === Kind.FIELD && node.alias ? 1 : 0);
      if (!this.#isIncluded(node)) continue;
      if (node.kind === Kind.FIELD) {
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

  /** Only `@include` and `@skip` are valid here, and they take the same argument. */
  #isIncluded({ directives = [] }: SelectionNode): boolean {
    return directives.every(
      (directive) =>
        this.#reader.read(GraphQLIncludeDirective, directive).if === (directive.name.value === "include"),
    );
  }

  #arguments(definition: Definition, node: FieldNode): Arguments {
    const args = this.#reader.read(definition, node);
    const { first = 0, skip = 0 } = args as { first?: number; skip?: number };
    if (first < 0 || skip < 0) throw new UserError(`${definition.name}: first and skip cannot be negative.`);
    if (first > this.#limits.maxFirst) {
      if (isGiven(node, "first")) throw new LimitError("maxFirst", this.#limits, "Page with a cursor.");
      args.first = this.#limits.maxFirst;
    }
    if (args.where) this.#weighFilter(args.where, 1);
    return args;
  }

  #weighFilter(filter: object, depth: number): void {
    if (depth > this.#limits.maxDepth) throw new LimitError("maxDepth", this.#limits);
    const values = Object.values(filter);
    this.#count(values.length || 1, 0);
    for (const value of values) {
      for (const part of Array.isArray(value) ? value : [value])
        if (typeof part === "object" && part !== null) this.#weighFilter(part, depth + 1);
    }
  }

  #count(fields: number, aliases: number): void {
    this.#fields += fields;
    this.#aliases += aliases;
    if (this.#aliases > this.#limits.maxAliases) throw new LimitError("maxAliases", this.#limits);
    if (this.#fields > this.#limits.maxFields) throw new LimitError("maxFields", this.#limits);
  }
}

function rowsOf(plan: Plan): number {
  let rows = 0;
  for (const field of plan.values()) rows += field.rows;
  return rows;
}

function itemsOf(definition: Definition, node: FieldNode, args: Arguments, depth: number): number {
  const estimate = definition.extensions.rows as ((args: Arguments) => number) | undefined;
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
