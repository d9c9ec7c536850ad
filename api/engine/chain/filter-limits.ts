import { pad, toHex } from "viem/utils";
import { unlessRefused } from "./faults.ts";
import { askLogs } from "./log-query.ts";
import { type RpcNode, WORKAROUND_MS } from "./rpc-node.ts";
import type { BlockRef, Hex, LogFilter } from "./types.ts";

/** geth's limit on either list. */
const MAX_LIST = 1000;
const UNUSED_VALUES = 0xdead_0000_0000;

/** The filters that one node takes: how long their lists may be, and whether they need addresses. */
export class FilterLimits {
  maxAddresses = MAX_LIST;
  maxTopics = MAX_LIST;
  takesOpen = true;
  takesListed = true;
  /** Counts the changes, by which a reader knows to ask again. */
  version = 0;
  /** The longest lists that were taken. A refusal within them is put down to the amount asked for. */
  #proven = { openTopics: 0, addresses: 0, topics: 0 };
  #expiry = Number.POSITIVE_INFINITY;
  #learning: Promise<void> | undefined;

  /** Forgets old limits, which may have been a passing fault. */
  refresh(): void {
    if (Date.now() < this.#expiry) return;
    Object.assign(this, { maxAddresses: MAX_LIST, maxTopics: MAX_LIST, takesOpen: true, takesListed: true });
    this.#expiry = Number.POSITIVE_INFINITY;
  }

  /** Filters within the limits that together match the same logs; undefined if there are none. */
  fit(filters: LogFilter[]): LogFilter[] | undefined {
    if (filters.some(({ addresses }) => !(addresses ? this.takesListed : this.takesOpen))) return undefined;
    return filters.flatMap((filter) =>
      chunks(filter.topics, this.maxTopics).flatMap((topics): LogFilter[] =>
        filter.addresses
          ? chunks(filter.addresses, this.maxAddresses).map((addresses) => ({ addresses, topics }))
          : [{ topics }],
      ),
    );
  }

  accepted({ addresses, topics }: LogFilter): void {
    const proven = this.#proven;
    if (addresses) {
      proven.addresses = Math.max(proven.addresses, addresses.length);
      proven.topics = Math.max(proven.topics, topics.length);
    } else {
      proven.openTopics = Math.max(proven.openTopics, topics.length);
    }
  }

  doubt(): void {
    this.#proven = { openTopics: 0, addresses: 0, topics: 0 };
  }

  /** Finds out whether refused filters were refused for their form. */
  learn(node: RpcNode, filters: LogFilter[], block: BlockRef): Promise<void> {
    this.#learning ??= this.#tryForms(node, filters, block).finally(() => {
      this.#learning = undefined;
    });
    return this.#learning;
  }

  /** Each trial is of one block and matches nothing, so that only its form can be at fault. */
  async #tryForms(node: RpcNode, filters: LogFilter[], block: BlockRef): Promise<void> {
    const takes = async (addresses: number, topics: number): Promise<boolean> => {
      const trial = {
        addresses: addresses > 0 ? unused(addresses, 20) : undefined,
        topics: unused(topics, 32),
      };
      const scope = { from: block.number, to: block.number, witness: block };
      const isTaken = (await unlessRefused(askLogs(node, trial, scope))) !== undefined;
      if (isTaken) this.accepted(trial);
      return isTaken;
    };
    for (const filter of filters) {
      const [addresses, topics] = [filter.addresses?.length ?? 0, filter.topics.length];
      if (this.#isProven(filter) || (await takes(addresses, topics))) continue;
      const fewest = Math.min(addresses, 1);
      if (!(await takes(fewest, 1))) this[addresses > 0 ? "takesListed" : "takesOpen"] = false;
      else if (addresses > 1 && (await takes(1, topics)))
        this.maxAddresses = await largestBelow(addresses, (count) => takes(count, topics));
      else this.maxTopics = await largestBelow(topics, (count) => takes(fewest, count));
      this.version++;
      this.#expiry = Date.now() + WORKAROUND_MS;
      return;
    }
  }

  #isProven({ addresses, topics }: LogFilter): boolean {
    const proven = this.#proven;
    return addresses
      ? addresses.length <= proven.addresses && topics.length <= proven.topics
      : topics.length <= proven.openTopics;
  }
}

async function largestBelow(refused: number, takes: (count: number) => Promise<boolean>): Promise<number> {
  let [low, high] = [1, refused];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (await takes(middle)) low = middle;
    else high = middle;
  }
  return low;
}

function unused(count: number, size: number): Hex[] {
  return Array.from({ length: count }, (_, index) => pad(toHex(UNUSED_VALUES + index), { size }));
}

export function chunks<T>(values: T[], size: number): T[][] {
  return Array.from({ length: Math.ceil(values.length / size) }, (_, index) =>
    values.slice(index * size, (index + 1) * size),
  );
}
