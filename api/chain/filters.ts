import { hexToBytes, keccak256 } from "viem/utils";
import type { ChainLog, Hex, LogFilter } from "./types.ts";

const BLOOM_BITS = 2048;
/** Above this chance of a false match, a bloom says too little to be worth a second look. */
const MAX_FALSE_MATCH = 0.05;

/** What the indexer wants, in the forms needed to ask for it and to check an answer. */
export class FilterSet {
  /** None has an empty list, which a node may take to match everything. */
  readonly separate: LogFilter[];
  /** One query for all of them, if one of them has no addresses anyway. It also matches strangers' logs. */
  readonly merged: LogFilter[];
  readonly #senders = new Map<Hex, Set<Hex> | "anyone">();
  readonly #bloomBits = new Map<Hex, number[]>();

  constructor(filters: LogFilter[]) {
    this.separate = filters
      .filter(({ addresses, topics }) => topics.length > 0 && addresses?.length !== 0)
      .map(({ addresses, topics }) => ({
        addresses: addresses && distinct(addresses),
        topics: distinct(topics),
      }));
    for (const { addresses, topics } of this.separate) {
      for (const topic of topics) {
        const known = this.#senders.get(topic) ?? [];
        this.#senders.set(
          topic,
          !addresses || known === "anyone" ? "anyone" : new Set([...known, ...addresses]),
        );
      }
    }
    const isOpen = this.separate.some(({ addresses }) => !addresses);
    this.merged = isOpen ? [{ topics: [...this.#senders.keys()] }] : this.separate;
  }

  matches({ address, topics }: ChainLog): boolean {
    const senders = this.#senders.get(topics[0] as Hex);
    return senders === "anyone" || (senders?.has(address) ?? false);
  }

  /** Whether a block very likely has a matching log. A bloom is never taken as proof that it has none. */
  isPromisedBy(bloom: string | undefined): boolean {
    if (!bloom || !/^0x[0-9a-f]{512}$/i.test(bloom)) return false;
    const bits = BigInt(bloom).toString(2).padStart(BLOOM_BITS, "0");
    const density = bits.replaceAll("0", "").length / BLOOM_BITS;
    if (density === 0 || this.#senders.size * density ** 3 > MAX_FALSE_MATCH) return false;
    const has = (value: Hex): boolean => this.#bitsOf(value).every((bit) => bits.at(-1 - bit) === "1");
    return this.separate.some(({ addresses, topics }) => topics.some(has) && (addresses?.some(has) ?? true));
  }

  #bitsOf(value: Hex): number[] {
    let bits = this.#bloomBits.get(value);
    if (!bits) {
      const hash = Buffer.from(hexToBytes(keccak256(value)));
      bits = [0, 2, 4].map((offset) => hash.readUInt16BE(offset) % BLOOM_BITS);
      this.#bloomBits.set(value, bits);
    }
    return bits;
  }
}

/** Two filters that together match what `filter` does; none if it cannot be split. */
export function halveFilter({ addresses, topics }: LogFilter): LogFilter[] {
  if (addresses && addresses.length > 1)
    return halves(addresses).map((half) => ({ addresses: half, topics }));
  return topics.length > 1 ? halves(topics).map((half) => ({ addresses, topics: half })) : [];
}

function halves(values: Hex[]): Hex[][] {
  const middle = values.length >> 1;
  return [values.slice(0, middle), values.slice(middle)];
}

function distinct(values: Hex[]): Hex[] {
  return [...new Set(values.map((value) => value.toLowerCase() as Hex))];
}
