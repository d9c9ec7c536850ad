import { createHash } from "node:crypto";

/** Postgres cuts longer names without a word. */
const LONGEST_NAME = 63;
const SUFFIX_LENGTH = 9;

export const RESERVED_TABLES = ["_sync_state", "_block", "_data_source"];
/** Ours, and those that Postgres gives every table. */
export const RESERVED_COLUMNS = [
  "block_from",
  "block_to",
  "ctid",
  "cmin",
  "cmax",
  "xmin",
  "xmax",
  "tableoid",
];

export function snakeCase(name: string): string {
  return name.replace(/([a-z0-9])([A-Z])/g, "$1_$2").toLowerCase();
}

/** Hands out the names of one namespace. One that is taken or too long ends in a hash of what it stands for. */
export class SqlNames {
  readonly #taken: Set<string>;

  constructor(taken: Iterable<string>) {
    this.#taken = new Set(taken);
  }

  claim(wanted: string, meaning: string): string {
    const suffix = (): string =>
      `$${createHash("sha256").update(meaning).digest("hex")}`.slice(0, SUFFIX_LENGTH);
    const isFree = wanted.length <= LONGEST_NAME && !this.#taken.has(wanted);
    const name = isFree ? wanted : wanted.slice(0, LONGEST_NAME - SUFFIX_LENGTH) + suffix();
    this.#taken.add(name);
    return name;
  }
}
