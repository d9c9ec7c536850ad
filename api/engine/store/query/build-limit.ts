/** JSON that cannot be much longer than this is not worth counting. */
export const UNCOUNTED_BYTES = 32 * 2 ** 20;
/** A setting that lasts for the transaction is the only variable that plain SQL has. */
const COUNTER = "'tollgraph.built_bytes'";

/**
 * Stops a statement once the items of its lists add up to too much. Postgres builds JSON in memory, and would
 * otherwise fill gigabytes before the answer's length could be refused.
 */
export class BuildLimit {
  readonly #most: string;

  /** `most` is the placeholder of the limit. */
  constructor(most: string) {
    this.#most = most;
  }

  /** The statement's whole JSON, counted from nothing. */
  whole(json: string): string {
    return `case set_config(${COUNTER}, '0', true) when '0' then ${json} end`;
  }

  /** The JSON of the row `alias`. Past the limit, `repeat` fails at once, as any text that is too long does. */
  item(json: string, alias: string): string {
    const total = `set_config(${COUNTER}, (current_setting(${COUNTER})::bigint + octet_length(json))::text, true)`;
    // Naming the row makes Postgres count a constant item each time too.
    return `(select case when ${total}::bigint <= ${this.#most} then json else repeat(json, ${2 ** 31 - 1}) end
      from (select ${json} as json offset 0) item where pg_column_size(${alias}.id) >= 0)`;
  }
}
