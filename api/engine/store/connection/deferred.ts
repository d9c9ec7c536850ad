type Methods = Record<string, (...args: unknown[]) => unknown>;

/** The driver's methods that adjust a pending query or transaction, and return it. */
const ADJUSTMENTS = new Set(["simple", "values", "raw", "parsers", "transform", "signal", "cancel"]);
const STARTERS = new Set(["then", "catch", "finally"]);

/**
 * Stands in for a pending query whose connection is not yet known. Once awaited it calls `run`, which makes the
 * real query and passes it through `adjust`. For anything else, such as being part of another query, it is `model`.
 */
export function deferred<Pending extends object>(
  model: Pending,
  run: (adjust: <Real>(real: Real) => Real) => Promise<unknown>,
): Pending & { execute(): Pending } {
  const adjustments: ((real: Methods) => unknown)[] = [];
  let made: Methods | undefined;
  let result: Promise<unknown> | undefined;

  function start(): Methods {
    result ??= run((real) => {
      made = real as Methods;
      for (const adjustment of adjustments) adjustment(made);
      return real;
    });
    return result as unknown as Methods;
  }

  const standIn = new Proxy(model, {
    get(_, name: string): unknown {
      if (STARTERS.has(name)) return (...args: unknown[]) => start()[name]?.(...args);
      if (name === "execute") return () => start() && standIn;
      if (ADJUSTMENTS.has(name)) {
        return (...args: unknown[]) => {
          if (made) made[name]?.(...args);
          else adjustments.push((real) => real[name]?.(...args));
          return name === "cancel" ? Promise.resolve() : standIn;
        };
      }
      const member: unknown = Reflect.get(model, name);
      return typeof member === "function" ? member.bind(model) : member;
    },
  }) as Pending & { execute(): Pending };
  return standIn;
}
