/** `from` and `to`, still to be read by `parsePeriod`. */
export interface PeriodArguments {
  from?: unknown;
  to?: unknown;
}

export interface PageArguments {
  first: number;
  skip: number;
}

export const TIME_FORMS = "Unix seconds, a date or an ISO 8601 time, in UTC";

export const PERIOD_ARGUMENTS = `
  "The period's first moment: ${TIME_FORMS}. By default, the beginning."
  from: Time
  "The first moment after the period: ${TIME_FORMS}. By default it runs through the block that is read."
  to: Time`;

export const PAGE_ARGUMENTS = `
  "The most items to give."
  first: Int = 100
  "The count of items to pass over."
  skip: Int = 0`;

export const BLOCK_ARGUMENT = `
  "The block or moment to read. By default, the last block indexed."
  block: Block_height`;
