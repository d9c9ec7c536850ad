import type { ContextValue, SourceContext } from "../../model/context.ts";
import { parseDecimal } from "../decimals.ts";
import { type Heap, type Pointer, present } from "../heap.ts";
import { compareText, parseBytes } from "../parsing.ts";
import { kindName, newEntity, newEntry, newList, newScalar, readScalar, ValueKind } from "../store-values.ts";
import { Cost } from "../work.ts";
import type { Context, HostFunctions } from "./types.ts";

function newContextValue(heap: Heap, value: ContextValue): Pointer {
  switch (value.type) {
    case "Null":
      return newScalar(heap, ValueKind.Null, null);
    case "List":
      return newList(
        heap,
        value.data.map((item) => newContextValue(heap, item)),
      );
    case "Bool":
      return newScalar(heap, ValueKind.Boolean, value.data);
    case "Int":
      return newScalar(heap, ValueKind.Int, value.data);
    case "String":
      return heap.newValue(heap.classes.StoreValue, ValueKind.String, heap.newString(value.data));
    case "Bytes":
      return newScalar(heap, ValueKind.Bytes, parseBytes(value.data));
    case "BigDecimal":
      return newScalar(heap, ValueKind.BigDecimal, parseDecimal(value.data));
    default:
      return newScalar(heap, ValueKind[value.type], BigInt(value.data));
  }
}

function readContextValue(heap: Heap, value: Pointer, depth: number): ContextValue {
  const kind = heap.word(present(value), 0);
  if (kind === ValueKind.Null) return { type: "Null" };
  if (kind === ValueKind.List) {
    const items = heap.readArray(heap.word(value, 2), depth);
    return { type: "List", data: items.map((item) => readContextValue(heap, item, depth + 1)) };
  }
  const data = readScalar(heap, kind, value);
  if (typeof data === "boolean") return { type: "Bool", data };
  if (typeof data === "number") return { type: "Int", data };
  return { type: kindName(kind) as "String", data: String(data) };
}

function readContext(heap: Heap, entity: Pointer): SourceContext {
  return Object.fromEntries(
    heap
      .readArray(heap.word(present(entity), 0))
      .map((entry) => [heap.readString(heap.word(entry, 0)), readContextValue(heap, heap.word(entry, 1), 1)]),
  );
}

function create(
  { heap, host }: Context,
  template: Pointer,
  list: Pointer,
  context?: SourceContext,
): undefined {
  heap.work.spend(Cost.newSource);
  const parameters = heap.readArray(list).map((parameter) => heap.readString(parameter));
  host.createSource(heap.readString(template), parameters, context);
}

/** One subgraph has one network. */
export const NETWORK_FUNCTIONS: HostFunctions = {
  "dataSource.network": ({ heap, host }) => heap.newString(host.source().network),
};

export const SOURCE_FUNCTIONS: HostFunctions = {
  "dataSource.create": (context, template, parameters) => create(context, template, parameters),
  "dataSource.createWithContext": (context, template, parameters, entity) =>
    create(context, template, parameters, readContext(context.heap, entity)),
  "dataSource.address": ({ heap, host }) => heap.newBytes(host.source().address ?? "0x"),
  "dataSource.context"({ heap, host }) {
    const entries = Object.entries(host.source().context ?? {})
      .sort(([left], [right]) => compareText(left, right))
      .map(([key, value]) => newEntry(heap, heap.newString(key), newContextValue(heap, value)));
    return newEntity(heap, entries);
  },
};
