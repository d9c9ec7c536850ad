import {
  type FieldNode,
  GraphQLError,
  type GraphQLField,
  GraphQLIncludeDirective,
  type GraphQLInterfaceType,
  type GraphQLObjectType,
  type GraphQLSchema,
  getNamedType,
  getNullableType,
  isInterfaceType,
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

/**
 * Selected fields by their key in the answer, with fragments spread and directives applied. A field that is for
 * one entity of an interface is under `Entity.key`.
 */
export type Plan = ReadonlyMap<string, PlannedField>;

export interface PlannedField {
  key: string;
  /** The entity that it is for, if not for all of an interface's. */
  on: string | undefined;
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
type Parent = GraphQLObjectType | GraphQLInterfaceType;

/** A field as written, and the types that its fragments leave it for. Undefined stands for all. */
interface Occurrence {
  node: FieldNode;
  types: readonly GraphQLObjectType[] | undefined;
}

interface Collection {
  parent: Parent;
  byKey: Map<string, Occurrence[]>;
  spread: Set<string>;
}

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

export function plannedAt(plan: Plan, key: string, typeName: string | undefined): PlannedField | undefined {
  return plan.get(key) ?? plan.get(`${typeName}.${key}`);
}

/** Works out what one operation selects, and stops at the first limit that it passes. */
export class Planner {
  readonly #schema: GraphQLSchema;
  readonly #document: CheckedDocument;
  readonly #reader: ArgumentReader;
  readonly #limits: Limits;
  #fields = 0;
  #aliases = 0;
  #values = 0;

  constructor(schema: GraphQLSchema, document: CheckedDocument, variables: Variables, limits: Limits) {
    this.#schema = schema;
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

  #plan(type: Parent, sets: readonly SelectionSetNode[], depth: number): Plan {
    const isIntrospection = type.name.startsWith("__");
    if (depth > this.#limits.maxDepth + (isIntrospection ? INTROSPECTION_DEPTH : 0))
      throw new LimitError("maxDepth", this.#limits);
    const collection: Collection = { parent: type, byKey: new Map(), spread: new Set() };
    for (const set of sets) this.#collect(set, collection, undefined);

    const plan = new Map<string, PlannedField>();
    for (const [key, occurrences] of collection.byKey) {
      const isShared = occurrences.every(({ node, types }) => !types && definitionOf(type, node));
      if (isShared || !isInterfaceType(type)) {
        plan.set(key, this.#planField(type, key, undefined, occurrences, depth));
        continue;
      }
      for (const entity of this.#schema.getPossibleTypes(type)) {
        const own = occurrences.filter(({ types }) => types?.includes(entity) ?? true);
        this.#count(own.length, 0);
        if (own.length > 0)
          plan.set(`${entity.name}.${key}`, this.#planField(entity, key, entity.name, own, depth));
      }
    }
    return plan;
  }

  #planField(
    type: Parent,
    key: string,
    on: string | undefined,
    occurrences: readonly Occurrence[],
    depth: number,
  ): PlannedField {
    const nodes = occurrences.map(({ node }) => node);
    const node = nodes[0] as FieldNode;
    if (nodes.length > 1) this.#assertMergeable(key, nodes);
    const definition = definitionOf(type, node) as Definition;
    const args = this.#arguments(definition, node);
    const before = { fields: this.#fields, values: this.#values };
    const fields = node.selectionSet ? this.#planBelow(definition, nodes, depth) : NO_FIELDS;
    const again = timesAgain(definition, args);
    if (again > 0)
      this.#count(again * (this.#fields - before.fields), 0, again * (this.#values - before.values));
    const isRoot = depth === 1 || type === this.#schema.getQueryType();
    return {
      key,
      on,
      name: node.name.value,
      args,
      fields,
      rows: node.selectionSet ? itemsOf(definition, node, args, isRoot) * (1 + rowsOf(fields)) : 0,
      isLeaf: !node.selectionSet,
      call: callOf(definition, args, type.name.startsWith("__")),
      location: locationOf(node),
    };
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
    const type = getNamedType(definition.type) as Parent;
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

  #collect(set: SelectionSetNode, collection: Collection, types: Occurrence["types"]): void {
    const { parent, byKey, spread } = collection;
    for (const node of set.selections) {
      this.#count(1, node.kind === Kind.FIELD && node.alias ? 1 : 0);
      if (!this.#isIncluded(node)) continue;
      if (node.kind === Kind.FIELD) {
        const key = (node.alias ?? node.name).value;
        this.#count(0, 0, extraValues(key));
        if (!byKey.get(key)?.push({ node, types })) byKey.set(key, [{ node, types }]);
        continue;
      }
      const fragment =
        node.kind === Kind.INLINE_FRAGMENT ? node : this.#document.fragments.get(node.name.value);
      const left = this.#narrowed(parent, types, fragment?.typeCondition?.name.value ?? parent.name);
      if (!fragment || left?.length === 0) continue;
      if (node.kind === Kind.FRAGMENT_SPREAD) {
        const use = `${node.name.value} ${left}`;
        if (spread.has(use)) continue;
        spread.add(use);
      }
      this.#collect(fragment.selectionSet, collection, left);
    }
  }

  /** Those of `types` that a fragment on `condition` applies to. */
  #narrowed(parent: Parent, types: Occurrence["types"], condition: string): Occurrence["types"] {
    if (condition === parent.name) return types;
    const all = isInterfaceType(parent) ? this.#schema.getPossibleTypes(parent) : [parent];
    const left = (types ?? all).filter((type) =>
      [type, ...type.getInterfaces()].some(({ name }) => name === condition),
    );
    return left.length === all.length && left.length > 0 ? undefined : left;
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

function definitionOf(type: Parent, { name }: FieldNode): Definition | undefined {
  return name.value.startsWith("__") ? META_FIELDS[name.value] : type.getFields()[name.value];
}

/** A row of an interface is of one entity, so only the costliest counts. */
function rowsOf(plan: Plan): number {
  let shared = 0;
  const byEntity = new Map<string, number>();
  for (const { on, rows } of plan.values()) {
    if (on) byEntity.set(on, (byEntity.get(on) ?? 0) + rows);
    else shared += rows;
  }
  return shared + Math.max(0, ...byEntity.values());
}

/** What is below a field that reads several networks is compiled and run for each. */
function timesAgain({ extensions }: Definition, args: Arguments): number {
  return ((extensions.repeats as ((args: Arguments) => number) | undefined)?.(args) ?? 1) - 1;
}

function itemsOf(definition: Definition, node: FieldNode, args: Arguments, isRoot: boolean): number {
  const estimate = definition.extensions.rows as ((args: Arguments) => number) | undefined;
  if (estimate) return estimate(args);
  if (typeof args.first === "number") return isRoot || isGiven(node, "first") ? args.first : USUAL_LIST_SIZE;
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
