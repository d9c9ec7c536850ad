/**
 * Each network has a home: the Postgres schema of its catalog. Its indexes are the schemas `HOME_1`, `HOME_2` and so on.
 * The first home is where a database with one network has always had it, and it also holds the list of networks.
 */
export const FIRST_HOME = "tollgraph";

/** The first is 1. */
export function homeNumbered(number: number): string {
  return number === 1 ? FIRST_HOME : `${FIRST_HOME}_n${number}`;
}

export function numberOfHome(home: string): number {
  return home === FIRST_HOME ? 1 : Number(home.slice(`${FIRST_HOME}_n`.length));
}

/** The home of the index in `schema`. */
export function homeOf(schema: string): string {
  return schema.slice(0, schema.lastIndexOf("_"));
}

/** The schema of a network's SQL views, which outlives its indexes. */
export function viewsSchemaOf(home: string): string {
  return `${home}_sql`;
}
