/** A step is about one instruction. graph-node's gas allows a handler 10^9 turns of an empty loop, and so does this. */
export const HANDLER_STEPS = 10_000_000_000;

/** What the host's work counts as. Where graph-node's gas limits the calls of a function, this allows no fewer. */
export const Cost = {
  hostCall: 500,
  /** Whatever is read can be kept in a row, so this also bounds what one handler makes the host hold. */
  byteRead: 20,
  valueRead: 200,
  byteHashed: 200,
  byteParsed: 100,
  byteOfYaml: 1000,
  /** The parser holds some hundreds of bytes for each, outside the module's memory. */
  tokenOfYaml: 10_000,
  /** Aliases repeat these without more text. */
  nodeOfYaml: 2000,
  decimalOperation: 3000,
  save: 10_000,
  /** Hashing, parsing and derived loads, before their size is counted. */
  slowCall: 10_000,
  log: 100_000,
  newSource: 100_000,
  nodeCall: 4_000_000,
} as const;

export class TooMuchWork extends Error {}

/** Counts what host functions do for one handler. */
export class Work {
  readonly #most: number;
  #spent = 0;

  constructor(most: number) {
    this.#most = most;
  }

  restart(): void {
    this.#spent = 0;
  }

  spend(steps: number): void {
    this.#spent += steps;
    if (this.#spent > this.#most) throw new TooMuchWork();
  }
}
