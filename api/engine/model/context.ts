/** One value of a data source's context, as a manifest writes it. Numbers of any size and Bytes are text. */
export type ContextValue =
  | { type: "String" | "Bytes" | "BigInt" | "BigDecimal" | "Int8" | "Timestamp"; data: string }
  | { type: "Int"; data: number }
  | { type: "Bool"; data: boolean }
  | { type: "List"; data: ContextValue[] }
  | { type: "Null" };

/** What a manifest or `createWithContext` gives a data source to remember. It survives JSON. */
export type SourceContext = Readonly<Record<string, ContextValue>>;
