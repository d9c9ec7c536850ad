import pLimit from "p-limit";

/**
 * Runs a transaction that locks every table of an index, a few at a time. By default Postgres has room for about
 * 6,400 locks, and thirty networks that start together would want more.
 */
export const withManyLocks: <Result>(transaction: () => Promise<Result>) => Promise<Result> = pLimit(3);
