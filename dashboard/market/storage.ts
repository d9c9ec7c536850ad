// A browser may refuse storage. The page then works, and forgets on a reload.

/** Servers under different path prefixes share an origin. */
const keyOf = (name: string): string => `tollgraph ${new URL(".", location.href).pathname} ${name}`;
const fallback = new Map<string, string | undefined>();

export function recall<Value>(name: string): Value | undefined {
  try {
    const text = fallback.has(name) ? fallback.get(name) : localStorage.getItem(keyOf(name));
    return text ? JSON.parse(text, (_, value) => (value?.bigint ? BigInt(value.bigint) : value)) : undefined;
  } catch {
    return undefined;
  }
}

/** Undefined forgets it. */
export function remember(name: string, value: unknown): void {
  const text: string | undefined = JSON.stringify(value, (_, part) =>
    typeof part === "bigint" ? { bigint: String(part) } : part,
  );
  try {
    if (text === undefined) localStorage.removeItem(keyOf(name));
    else localStorage.setItem(keyOf(name), text);
    fallback.delete(name);
  } catch {
    fallback.set(name, text);
  }
}
