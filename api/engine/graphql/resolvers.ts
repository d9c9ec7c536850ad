import {
  type GraphQLField,
  type GraphQLFieldResolver,
  type GraphQLResolveInfo,
  type GraphQLSchema,
  getNamedType,
  isInterfaceType,
  isObjectType,
} from "graphql";
import type { EntityType } from "../model/entity-model.ts";
import { readEntities, readEntitiesById } from "../store/query/entities.ts";
import type { RuledModel } from "../store/query/rules.ts";
import { BROKEN_REFERENCE } from "../store/query/selection.ts";
import type { MeteredContext } from "./budget/metering.ts";
import type { ComputedField, Extension, RootField } from "./extension.ts";
import { type Plan, type PlannedField, plannedAt } from "./plan.ts";
import type { Reading } from "./reading.ts";
import {
  decodeRow,
  type EntityRoot,
  hasComputedFields,
  type JsonObject,
  neededSelection,
  readOf,
  selectionOf,
  TYPE_KEY,
  withTypeKeys,
} from "./selections.ts";
import type { ServedNetworks } from "./served-networks.ts";
import { type BlockHeight, type BlockView, type ServedIndex, viewAt } from "./view.ts";

export interface RequestContext extends MeteredContext {
  plan: Plan;
  reading: Reading;
  networks: ServedNetworks;
  /** Each root field that has begun, in whichever network. */
  roots: Map<Path, Place>;
  /** The root fields whose JSON goes into the answer as Postgres wrote it, by their keys. */
  written: Map<string, Buffer>;
  /** The entities that each field has read by id. Most rows share a few tokens. */
  loaded: Map<BlockView, Map<PlannedField, Map<string, JsonObject[]>>>;
}

/** What stands for `Query` in one item of `networks`. */
export interface NetworkRoot {
  index: ServedIndex;
  plan: Plan;
  /** For the fields that name no block. */
  block: BlockHeight | null | undefined;
}

type Path = GraphQLResolveInfo["path"];
type Resolver = GraphQLFieldResolver<JsonObject, RequestContext>;
/** An id alone, or with the entity that is meant among an interface's. */
type Id = string | { id: string; entity: string };
type Ids = string | Id[] | null | undefined;
type Additions = Omit<Extension, "typeDefs"> & { model: RuledModel; roots: ReadonlyMap<string, EntityRoot> };

interface Place {
  field: PlannedField;
  view: BlockView;
}

/** Entities arrive whole from one statement per root field, so their stored fields only pick from that JSON. */
export function attachResolvers(schema: GraphQLSchema, additions: Additions): void {
  for (const type of Object.values(schema.getTypeMap())) {
    if (isInterfaceType(type)) type.resolveType = (row: JsonObject) => row[TYPE_KEY] as string;
    if (!isObjectType(type) || type.name.startsWith("__")) continue;
    const isRoot = type === schema.getQueryType() || type === schema.getSubscriptionType();
    const owner = additions.model.entities.get(type.name);
    for (const field of Object.values(type.getFields()) as GraphQLField<JsonObject, RequestContext>[]) {
      if (field.resolve) continue;
      const stored = isRoot ? additions.roots.get(field.name) : undefined;
      const root = isRoot ? additions.rootFields[field.name] : undefined;
      const computed = ownValue(ownValue(additions.computedFields, type.name), field.name);
      const { name } = getNamedType(field.type);
      const target = additions.model.entities.get(name) ?? additions.model.interfaces.get(name);
      const loading = (resolve: Resolver): Resolver => (target ? byIds(target, resolve, additions) : resolve);
      field.extensions = { rows: (root ?? computed)?.rows };

      if (stored) field.resolve = entityRootResolver(stored, additions);
      else if (root) field.resolve = loading(rootResolver(root));
      else if (isRoot) throw new Error(`Query.${field.name} has no resolver`);
      else if (owner && computed) field.resolve = loading(computedResolver(owner, computed));
      else if (owner) field.resolve = (row, _args, _context, info) => row[info.path.key];
      else field.resolve = loading(memberResolver);
    }
  }
}

/** A schema's names may be anything, `constructor` included. */
function ownValue<Value>(record: Record<string, Value> | undefined, key: string): Value | undefined {
  return record && Object.hasOwn(record, key) ? record[key] : undefined;
}

async function begin(
  source: unknown,
  context: RequestContext,
  { path }: GraphQLResolveInfo,
  root?: RootField,
): Promise<Place> {
  const nested = source as NetworkRoot | undefined;
  const field = (nested ?? context).plan.get(path.key as string) as PlannedField;
  const index = nested?.index ?? (await context.reading.open());
  let view = await viewAt(index, (field.args.block as BlockHeight | undefined) ?? nested?.block);
  if (root?.pin) view = await root.pin(field.args as never, view);
  context.roots.set(path, { field, view });
  return { field, view };
}

function placeOf(context: RequestContext, path: Path): Place {
  const { prev, key, typename } = path;
  if (!prev || typename === "Query") return context.roots.get(path) as Place;
  const parent = placeOf(context, prev);
  return typeof key === "number"
    ? parent
    : ({ field: plannedAt(parent.field.fields, key, typename), view: parent.view } as Place);
}

function entityRootResolver(root: EntityRoot, additions: Additions): Resolver {
  return (source, _args, context, info) =>
    context.reading.inOrder(async () => {
      const { budget, written } = context;
      const { field, view } = await begin(source, context, info);
      const read = readOf(root, field, additions);
      const parsed = (): Promise<unknown> => {
        const selection = withTypeKeys(read.entity, read.selection);
        return budget.readParsed((maxBytes) => readEntities(view, { ...read, selection }, maxBytes));
      };
      if (source || hasComputedFields(read.selection)) return parsed();
      const json = await budget.readAnswer((maxBytes) => readEntities(view, read, maxBytes));
      if (json.includes(BROKEN_REFERENCE)) {
        // Only the field itself can report that, so the rows are needed after all.
        budget.spend(-json.length, -json.length);
        return parsed();
      }
      written.set(info.path.key as string, json);
      return root.single ? null : [];
    });
}

function rootResolver(root: RootField): Resolver {
  return (source, _args, context, info) =>
    context.reading.inOrder(async () => {
      const { field, view } = await begin(source, context, info, root);
      return root.resolve(field.args as never, view, field);
    });
}

/** A member that is a function is read only if it is selected. */
const memberResolver: Resolver = (source, _args, context, info) => {
  const member = source[info.fieldName];
  if (typeof member !== "function") return member;
  return context.reading.inOrder(() => member.call(source, placeOf(context, info.path).field.args));
};

function computedResolver(owner: EntityType, computed: ComputedField): Resolver {
  const needed = neededSelection(owner, computed.needs);
  return (source, _args, context, info) => {
    const { field, view } = placeOf(context, info.path);
    const row = decodeRow(needed, source[info.path.key] as JsonObject) as never;
    if ("resolve" in computed) return computed.resolve(row, field.args as never, view);
    return context.reading.batch(field, `compute ${view.schema}`, row, (rows) =>
      computed.resolveAll(rows, field.args as never, view),
    );
  };
}

function idOf(wanted: Id): string {
  return typeof wanted === "string" ? wanted : wanted.id;
}

/** Replaces the id, or ids, that `resolve` gives by the entities, read together for the whole field. */
function byIds(entity: EntityType, resolve: Resolver, additions: Additions): Resolver {
  function entitiesOf(ids: Ids, context: RequestContext, info: GraphQLResolveInfo): unknown {
    if (ids == null) return null;
    const { field, view } = placeOf(context, info.path);
    const ofView = context.loaded.get(view) ?? new Map<PlannedField, Map<string, JsonObject[]>>();
    const loaded = ofView.get(field) ?? new Map<string, JsonObject[]>();
    context.loaded.set(view, ofView.set(field, loaded));
    const rowOf = (wanted: Id): JsonObject | undefined => {
      const rows = loaded.get(idOf(wanted));
      if (typeof wanted === "string" || !wanted.entity) return rows?.[0];
      return rows?.find((row) => row[TYPE_KEY] === wanted.entity);
    };
    if (typeof ids === "string" && loaded.has(ids)) return rowOf(ids);
    return context.reading.batch(field, `load ${view.schema}`, ids, async (all) => {
      const missing = [...new Set(all.flat().map(idOf))].filter((id) => !loaded.has(id));
      if (missing.length > 0) {
        const selection = withTypeKeys(entity, selectionOf(entity, field.fields, additions));
        const found = (await context.budget.readParsed((maxBytes) =>
          readEntitiesById(view, entity, missing, selection, maxBytes),
        )) as [string, JsonObject][];
        for (const id of missing) loaded.set(id, []);
        for (const [id, row] of found) loaded.get(id)?.push(row);
      }
      return all.map((wanted) => (Array.isArray(wanted) ? wanted.map(rowOf) : rowOf(wanted)));
    });
  }
  return (source, args, context, info) => {
    const ids = resolve(source, args, context, info) as Ids | Promise<Ids>;
    return ids instanceof Promise
      ? ids.then((settled) => entitiesOf(settled, context, info))
      : entitiesOf(ids, context, info);
  };
}
