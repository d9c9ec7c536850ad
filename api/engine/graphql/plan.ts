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
  type SourceLocation,
  TypeMetaFieldDef,
  TypeNameMetaFieldDef,
} from "graphql";
import { UserError } from "../errors.ts";
import { ArgumentReader, type Arguments, type Variables } from "./arguments.ts";
import type { CheckedDocument } from "./documents.ts";
import { LimitError, type Limits } from "./limits.ts";
import { locationOf } from "./locations.ts";
import { callOf } from "./shape.ts";
import { extraValues, INTROSPECTION_DEPTH } from "./sizes.ts";

/** Selected fields by their key in the answer, with fragments spread and directives applied. */
export type Plan = ReadonlyMap<string, PlannedField>;

export interface PlannedField {
  name: string;
  args: Arguments;
  fields: Plan;
  /** The estimated rows of this field and all below it, for one parent. */
  rows: number;
  isLeaf: boolean;
  /** How it is written in the operation's shape. */
  call: string;
  location: SourceLocation | undefined;
}

interface Counts {
  fields: number;
  aliases: number;
  values: number;
}

type Definition = GraphQLField<unknown, unknown>;

/** What a nested list counts for without its own `first`. Few come near the default of 100. */
const USUAL_LIST_SIZE = 20;
const NO_FIELDS: Plan = new Map();
const META_FIELDS: Record<string, Definition> = {
  __typename: TypeNameMetaFieldDef,
  __schema: SchemaMetaFieldDef,
  __type: TypeMetaFieldDef,
};

/** The plans below root fields that use no variable, with what they count for. Each lives as long as its document. */
const fixedPlans = new WeakMap<FieldNode, { plan: Plan } & Counts>();
const printedCalls = new WeakMap<FieldNode, string>();

/** Works out what one operation selects, and stops at the first limit that it passes. */
export class Planner {
  readonly #document: CheckedDocument;
  readonly #reader: ArgumentReader;
  readonly #limits: Limits;
  #fields = 0;
  #aliases = 0;
  #values = 0;

  constructor(document: CheckedDocument, variables: Variables, limits: Limits) {
    this.#document = document;
    this.#reader = new ArgumentReader(variables, (values) => this.#count(0, 0, values));
    this.#limits = limits;
  }

  planOperation(
    root: GraphQLObjectType,
    selections: SelectionSetNode,
  ): { plan: Plan; rows: number } & Counts {
    const plan = this.#plan(root, [selections], 1);
    const rows = rowsOf(plan);
    if (rows > this.#limits.maxRows)
      throw new LimitError("maxRows", this.#limits, "Lower first on the nested lists.");
    return { plan, rows, fields: this.#fields, aliases: this.#aliases, values: this.#values };
  }

  #plan(type: GraphQLObjectType, sets: readonly SelectionSetNode[], depth: number): Plan {
    const isIntrospection = type.name.startsWith("__");
    if (depth > this.#limits.maxDepth + (isIntrospection ? INTROSPECTION_DEPTH : 0))
      throw new LimitError("maxDepth", this.#limits);
    const nodesByKey = new Map<string, FieldNode[]>();
    const spread = new Set<string>();
    for (const set of sets) this.#collect(set, nodesByKey, spread);

    const plan = new Map<string, PlannedField>();
    for (const [key, nodes] of nodesByKey) {
      const node = nodes[0] as FieldNode;
      const name = node.name.value;
      if (nodes.length > 1) this.#assertMergeable(key, nodes);
      const definition = (type.getFields()[name] ?? META_FIELDS[name]) as Definition;
      const args = this.#arguments(definition, node);
      const fields = node.selectionSet ? this.#planBelow(definition, nodes, depth) : NO_FIELDS;
      const rows = node.selectionSet ? itemsOf(definition, node, args, depth) * (1 + rowsOf(fields)) : 0;
      const call = callOf(definition, args, isIntrospection);
      plan.set(key, {
        name,
        args,
        fields,
        rows,
        isLeaf: !node.selectionSet,
        call,
        location: locationOf(node),
      });
    }
    return plan;
  }

  #planBelow(definition: Definition, nodes: readonly FieldNode[], depth: number): Plan {
    const root = depth === 1 && nodes.length === 1 ? nodes[0] : undefined;
    const fixed = root && fixedPlans.get(root);
    if (fixed) {
      this.#count(fixed.fields, fixed.aliases, fixed.values);
      return fixed.plan;
    }
    const [fields, aliases, values] = [this.#fields, this.#aliases, this.#values];
    const { variablesRead } = this.#reader;
    const type = getNamedType(definition.type) as GraphQLObjectType;
    const sets = nodes.map(({ selectionSet }) => selectionSet as SelectionSetNode);
    const plan = this.#plan(type, sets, depth + 1);
    const counts = {
      fields: this.#fields - fields,
      aliases: this.#aliases - aliases,
      values: this.#values - values,
    };
    const size = counts.fields + counts.values;
    if (root && this.#reader.variablesRead === variablesRead && size <= this.#document.planRoom) {
      this.#document.planRoom -= size;
      fixedPlans.set(root, { plan, ...counts });
    }
    return plan;
  }

  /** The schema has no interfaces or unions, so every valid fragment applies. */
  #collect(set: SelectionSetNode, nodesByKey: Map<string, FieldNode[]>, spread: Set<string>): void {
    for (const node of set.selections) {
      this.#count(1, node.kind === Kind.FIELD && node.alias ? 1 : 0);
      if (!this.#isIncluded(node)) continue;
      if (node.kind === Kind.FIELD) {
        const key = (node.alias ?? node.name).value;
        this.#count(0, 0, extraValues(key));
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

  #assertMergeable(key: string, nodes: readonly FieldNode[]): void {
    const calls = nodes.map(printCall);
    for (const call of calls) this.#count(0, 0, extraValues(call));
    const other = calls.findIndex((call) => call !== calls[0]);
    if (other === -1) return;
    const message = `Two fields named "${key}" differ in what they ask for. Give one of them an alias.`;
    throw new GraphQLError(message, { nodes: [nodes[0], nodes[other]] as FieldNode[] });
  }

  #count(fields: number, aliases: number, values = 0): void {
    this.#values += values;
    if (this.#values > this.#limits.maxValues) throw new LimitError("maxValues", this.#limits);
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

function printCall(node: FieldNode): string {
  const call = printedCalls.get(node) ?? `${node.name.value}(${(node.arguments ?? []).map(print).sort()})`;
  printedCalls.set(node, call);
  return call;
}
