import {
  defaultFieldResolver,
  type GraphQLField,
  type GraphQLFieldResolver,
  type GraphQLResolveInfo,
  type GraphQLSchema,
  getNamedType,
  isObjectType,
} from "graphql";
import { type EntityType, entityModel } from "../model/entity-model.ts";
import { readEntities, readEntitiesById, TOO_LONG } from "../store/query/entities.ts";
import type { ComputedField, Extension, RootField } from "./extension.ts";
import { LimitError, type Limits } from "./limits.ts";
import type { Plan, PlannedField } from "./plan.ts";
import type { Reading } from "./reading.ts";
import { entityRoots } from "./schema/entities.ts";
import { decodeRow, type EntityRoot, neededSelection, type Row, readOf, selectionOf } from "./selections.ts";
import type { BlockHeight, BlockView } from "./view.ts";

export interface RequestContext {
  plan: Plan;
  reading: Reading;
  limits: Limits;
  used: { bytes: number };
  /** The view of each root field that has begun, by its key. */
  views: Map<string, BlockView>;
}

type Resolver = GraphQLFieldResolver<Row, RequestContext>;
type Additions = Omit<Extension, "typeDefs">;

interface Place {
  field: PlannedField;
  view: BlockView;
}

/** Entities arrive whole from one statement per root field, so their stored fields only pick from that JSON. */
export function attachResolvers(schema: GraphQLSchema, additions: Additions): void {
  for (const type of Object.values(schema.getTypeMap())) {
    if (!isObjectType(type) || type.name.startsWith("__")) continue;
    const isRoot = type === schema.getQueryType() || type === schema.getSubscriptionType();
    const owner = entityModel().entities.get(type.name);
    for (const field of Object.values(type.getFields()) as GraphQLField<Row, RequestContext>[]) {
      const stored = isRoot ? entityRoots().get(field.name) : undefined;
      const root = isRoot ? additions.rootFields[field.name] : undefined;
      const computed = additions.computedFields[type.name]?.[field.name];
      const target = entityModel().entities.get(getNamedType(field.type).name);
      const loading = (resolve: Resolver): Resolver => (target ? byIds(target, resolve, additions) : resolve);
      field.extensions = { rows: (root ?? computed)?.rows };

      if (stored) field.resolve = entityRootResolver(stored, additions);
      else if (root) field.resolve = loading(rootResolver(root));
      else if (isRoot) throw new Error(`Query.${field.name} has no resolver`);
      else if (owner && computed) field.resolve = loading(computedResolver(owner, computed));
      else if (owner) field.resolve = (row, _args, _context, info) => row[info.path.key];
      else if (target) field.resolve = loading(defaultFieldResolver);
    }
  }
}

async function begin(context: RequestContext, info: GraphQLResolveInfo, root?: RootField): Promise<Place> {
  const key = info.path.key as string;
  const field = context.plan.get(key) as PlannedField;
  let view = await context.reading.viewAt(field.args.block as BlockHeight);
  if (root?.pin) view = await root.pin(field.args as never, view);
  context.views.set(key, view);
  return { field, view };
}

function placeOf(context: RequestContext, { prev, key }: GraphQLResolveInfo["path"]): Place {
  if (!prev)
    return { field: context.plan.get(key as string), view: context.views.get(key as string) } as Place;
  const parent = placeOf(context, prev);
  return typeof key === "number"
    ? parent
    : ({ field: parent.field.fields.get(key), view: parent.view } as Place);
}

function entityRootResolver(root: EntityRoot, { computedFields }: Additions): Resolver {
  return async (_source, _args, context, info) => {
    const { field, view } = await begin(context, info);
    const read = readOf(root, field, computedFields);
    return parseJson(await readEntities(view, read, context.limits.maxResponseBytes), context);
  };
}

function rootResolver(root: RootField): Resolver {
  return async (_source, _args, context, info) => {
    const { field, view } = await begin(context, info, root);
    return root.resolve(field.args as never, view, field);
  };
}

function computedResolver(owner: EntityType, computed: ComputedField): Resolver {
  const needed = neededSelection(owner, computed.needs);
  return (source, _args, context, info) => {
    const { field, view } = placeOf(context, info.path);
    const row = decodeRow(needed, source[info.path.key] as Row) as never;
    if ("resolve" in computed) return computed.resolve(row, field.args as never, view);
    return context.reading.batch(field, "compute", row, (rows) =>
      computed.resolveAll(rows, field.args as never, view),
    );
  };
}

/** Replaces the id, or ids, that `resolve` gives by the entities, read together for the whole field. */
function byIds(entity: EntityType, resolve: Resolver, { computedFields }: Additions): Resolver {
  return async (source, args, context, info) => {
    const ids = (await resolve(source, args, context, info)) as string | string[] | null | undefined;
    if (ids == null) return null;
    const { field, view } = placeOf(context, info.path);
    return context.reading.batch(field, "load", ids, async (all) => {
      const selection = selectionOf(entity, field.fields, computedFields);
      const { limits } = context;
      const json = await readEntitiesById(
        view,
        entity,
        [...new Set(all.flat())],
        selection,
        limits.maxResponseBytes,
      );
      const found = parseJson(json, context) as Record<string, Row>;
      return all.map((wanted) => (Array.isArray(wanted) ? wanted.map((id) => found[id]) : found[wanted]));
    });
  };
}

function parseJson(json: string | typeof TOO_LONG, { limits, used }: RequestContext): unknown {
  used.bytes += json === TOO_LONG ? Number.POSITIVE_INFINITY : json.length;
  if (used.bytes > limits.maxResponseBytes) throw new LimitError("maxResponseBytes", limits);
  return JSON.parse(json as string);
}
