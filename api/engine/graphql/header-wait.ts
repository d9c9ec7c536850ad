/** The chain client retries for as long as a node is down; a request cannot wait that long. */
const WAIT_MS = { first: 5000, least: 200 };

/**
 * One request's patience with nodes. Its fields are read in turn, so each wait that runs out halves the next:
 * otherwise a few silent nodes would use up its time, and the other networks' data would be lost too.
 */
export class HeaderWait {
  #ms = WAIT_MS.first;

  /** Rejects if the answer is late. */
  async for<Answer>(answer: Promise<Answer>): Promise<Answer> {
    const ms = this.#ms;
    let timer: NodeJS.Timeout | undefined;
    const deadline = new Promise<never>((_, reject) => {
      timer = setTimeout(() => {
        this.#ms = Math.max(WAIT_MS.least, ms / 2);
        reject(new Error(`No header within ${ms} ms`));
      }, ms);
    });
    return Promise.race([answer, deadline]).finally(() => clearTimeout(timer));
  }
}
