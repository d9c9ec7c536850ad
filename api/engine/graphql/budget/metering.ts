import {
  defaultFieldResolver,
  type GraphQLField,
  type GraphQLResolveInfo,
  type GraphQLSchema,
  getNamedType,
  isLeafType,
  isNonNullType,
  isObjectType,
  SchemaMetaFieldDef,
  TypeMetaFieldDef,
  TypeNameMetaFieldDef,
} from "graphql";
import type { Budget } from "./budget.ts";
import { type Pacer, WAITING_BYTES } from "./pacer.ts";

export interface MeteredContext {
  budget: Budget;
  pacer: Pacer;
}

type Field = GraphQLField<unknown, Partial<MeteredContext> | undefined>;

/** What graphql-js allocates for an object of the result, and for each member, as measured on the heap. */
const OBJECT_BYTES = 320;
const MEMBER_BYTES = 80;
/** Two quotes, a colon and a comma. */
const MEMBER_PUNCTUATION = 4;

/** Introspection's fields belong to every schema in the process. */
const metered = new WeakSet<Field>();

/** Makes every field, whoever wrote it and introspection included, spend its operation's budget. */
export function meterFields(schema: GraphQLSchema): void {
  const types = Object.values(schema.getTypeMap()).filter(isObjectType);
  const fields = types.flatMap((type) => Object.values(type.getFields()));
  for (const field of [...fields, SchemaMetaFieldDef, TypeMetaFieldDef, TypeNameMetaFieldDef] as Field[]) {
    if (!metered.has(field)) meter(field);
    metered.add(field);
  }
}

function meter(field: Field): void {
  const resolve = field.resolve ?? defaultFieldResolver;
  const itemBytes = isLeafType(getNamedType(field.type)) ? 0 : OBJECT_BYTES;
  const isRequired = isNonNullType(field.type);

  function accept(value: unknown, { budget, pacer }: MeteredContext, info: GraphQLResolveInfo): unknown {
    // graphql-js would throw this itself, but uncounted, and deserting the promises of the list's earlier items.
    if (value == null && isRequired)
      return pacer.fail(
        new Error(`Cannot return null for non-nullable field ${info.parentType}.${info.fieldName}.`),
        info.path,
      );
    // The least that it will take to write. The exact count is made as it is written.
    const written = (info.path.key as string).length + MEMBER_PUNCTUATION;
    if (!Array.isArray(value)) {
      budget.spend(written + (typeof value === "string" ? value.length : 0), MEMBER_BYTES + itemBytes);
      return value;
    }
    budget.spend(written + value.length, MEMBER_BYTES + value.length * itemBytes);
    if (value.length === 0) return value;
    return budget.sliceIsOver ? pacer.later(() => pacer.items(value)) : pacer.items(value);
  }

  field.resolve = (source, args, context, info) => {
    if (!isMetered(context)) return resolve(source, args, context, info);
    const { budget, pacer } = context;
    if (pacer.isStopped) return new Promise(() => {});
    let value: unknown;
    try {
      value = resolve(source, args, context, info);
    } catch (error) {
      return pacer.fail(error, info.path);
    }
    if (!(value instanceof Promise)) return accept(value, context, info);
    budget.spend(0, 2 * WAITING_BYTES);
    return value.then(
      (settled) =>
        pacer.later(() => {
          budget.spend(0, -2 * WAITING_BYTES);
          return accept(settled, context, info);
        }),
      (error) => pacer.fail(error, info.path),
    );
  };
}

function isMetered(context: Partial<MeteredContext> | undefined): context is MeteredContext {
  return context?.pacer !== undefined;
}
