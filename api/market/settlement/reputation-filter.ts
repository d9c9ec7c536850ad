import { UserError } from "../../engine/errors.ts";
import { reputationScore } from "./reputation.ts";
import type { ProviderRecord } from "./track-records.ts";

/** The value of a `ReputationFilter`. */
export type ReputationFilter = Readonly<Record<string, number | boolean | null>>;

const FIGURES = {
  score: "Float",
  successes: "Int",
  failures: "Int",
  noShows: "Int",
  rejections: "Int",
  lostRaces: "Int",
  meanSettlementTime: "Float",
  medianSettlementTime: "Float",
  p95SettlementTime: "Float",
};

const COMPARISONS = {
  "": { phrase: "equals", holds: (figure, bound) => figure === bound },
  _not: { phrase: "differs from", holds: (figure, bound) => figure !== bound },
  _gt: { phrase: "is greater than", holds: (figure, bound) => figure > bound },
  _gte: { phrase: "is at least", holds: (figure, bound) => figure >= bound },
  _lt: { phrase: "is less than", holds: (figure, bound) => figure < bound },
  _lte: { phrase: "is at most", holds: (figure, bound) => figure <= bound },
} satisfies Record<string, { phrase: string; holds(figure: number, bound: number): boolean }>;

const conditions = Object.entries(FIGURES).flatMap(([name, type]) =>
  Object.entries(COMPARISONS).map(
    ([suffix, { phrase }]) => `"Its ${name} ${phrase} this." ${name}${suffix}: ${type}`,
  ),
);

export const reputationFilterType = `
"Conditions on a Reputation, which must all hold. A figure that is null passes no comparison."
input ReputationFilter {
  "Whether it is barred."
  barred: Boolean
  ${conditions.join("\n")}
}`;

/** Nulls are treated as in an entity's filter. */
export function reputationTest(
  filter: ReputationFilter | null | undefined,
): (record: ProviderRecord) => boolean {
  const tests = Object.entries(filter ?? {}).map(([key, bound]) => {
    const [name, suffix = ""] = key.split(/(?=_)/) as [
      keyof typeof FIGURES | "barred",
      (keyof typeof COMPARISONS)?,
    ];
    if (bound === null && suffix !== "" && suffix !== "_not")
      throw new UserError(`The filter ${key} needs a value, not null.`);
    return (record: ProviderRecord): boolean => {
      const figure = name === "score" ? reputationScore(record) : record[name];
      if (bound === null) return (figure === null) === (suffix === "");
      return figure !== null && COMPARISONS[suffix].holds(Number(figure), Number(bound));
    };
  });
  return (record) => tests.every((test) => test(record));
}
