import { UserError } from "../errors.ts";

/** One value of a data source's context, as a manifest writes it. Numbers of any size and Bytes are text. */
export type ContextValue =
  | { type: "String" | "Bytes" | "BigInt" | "BigDecimal" | "Int8" | "Timestamp"; data: string }
  | { type: "Int"; data: number }
  | { type: "Bool"; data: boolean }
  | { type: "List"; data: ContextValue[] }
  | { type: "Null" };

/** What a manifest or `createWithContext` gives a data source to remember. It survives JSON. */
export type SourceContext = Readonly<Record<string, ContextValue>>;

const WHOLE_NUMBER = /^[-+]?\d+$/;
const TEXT_FORMS: Record<string, RegExp> = {
  String: /^/,
  Bytes: /^(0x)?([0-9a-f]{2})*$/i,
  BigInt: WHOLE_NUMBER,
  Int8: WHOLE_NUMBER,
  Timestamp: WHOLE_NUMBER,
  BigDecimal: /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i,
};

/** Checks the `context` of the manifest's data source `owner`. */
export function parseContext(context: Record<string, unknown>, owner: string): SourceContext {
  return Object.fromEntries(
    Object.entries(context).map(([key, value]) => [
      key,
      parseValue(value, `${key} in the context of ${owner}`),
    ]),
  );
}

function parseValue(value: unknown, place: string): ContextValue {
  const { type, data } = Object(value);
  if (type === "Null") return { type };
  if (type === "List" && Array.isArray(data))
    return { type, data: data.map((item) => parseValue(item, place)) };
  if (type === "Bool" && typeof data === "boolean") return { type, data };
  if (type === "Int" && data === (data | 0)) return { type, data };
  const text = typeof data === "string" || Number.isSafeInteger(data) ? String(data) : undefined;
  if (text === undefined || !Object.hasOwn(TEXT_FORMS, type) || !TEXT_FORMS[type]?.test(text))
    throw new UserError(`${place} needs a type and data of that type, and has ${JSON.stringify(value)}.`);
  return { type, data: type === "Bytes" ? `0x${text.toLowerCase().replace(/^0x/, "")}` : text };
}

/** Equal for contexts that hold the same, in whatever order. */
export function contextKey(context: SourceContext | undefined): string {
  return context
    ? JSON.stringify(Object.entries(context).sort(([left], [right]) => (left < right ? -1 : 1)))
    : "";
}
