import type { ChainLog, Hex, LogFilter } from "./types.ts";

/** How far filters are joined into fewer queries, which then also match logs that are not wanted. */
export type Merging = "all" | "by-kind" | "none";

/** What the indexer wants, in the forms needed to ask for it and to check an answer. */
export class FilterSet {
  /** None has an empty list, which a node may take to match everything. */
  readonly separate: LogFilter[];
  /** One filter for those without addresses, and one for those with. */
  readonly #byKind: LogFilter[];
  /** One filter without addresses, if there is such a one anyway and no listed topic is common. */
  readonly #single: LogFilter[] | undefined;
  readonly #senders = new Map<Hex, (Set<Hex> | undefined)[]>();

  constructor(filters: LogFilter[], mayDropAddresses = false) {
    this.separate = filters
      .filter(({ addresses, topics }) => topics.length > 0 && addresses?.length !== 0)
      .map(({ addresses, topics }) => ({
        addresses: addresses && distinct(addresses),
        topics: distinct(topics),
      }));
    for (const { addresses, topics } of this.separate) {
      const senders = addresses && new Set(addresses);
      for (const topic of topics) this.#senders.set(topic, [...(this.#senders.get(topic) ?? []), senders]);
    }
    const open = this.separate.filter(({ addresses }) => !addresses);
    this.#byKind = [...unite(open), ...unite(this.separate.filter(({ addresses }) => addresses))];
    this.#single = mayDropAddresses && open.length > 0 ? [{ topics: [...this.#senders.keys()] }] : undefined;
  }

  get addressCount(): number {
    return this.#byKind.at(-1)?.addresses?.length ?? 0;
  }

  merged(merging: Merging): LogFilter[] {
    if (merging === "none") return this.separate;
    return (merging === "all" && this.#single) || this.#byKind;
  }

  lessMerged(merging: Merging): Merging {
    return merging === "all" && this.#single ? "by-kind" : "none";
  }

  matches({ address, topics }: ChainLog): boolean {
    return this.#senders.get(topics[0] as Hex)?.some((senders) => !senders || senders.has(address)) ?? false;
  }
}

function unite(filters: LogFilter[]): LogFilter[] {
  if (filters.length <= 1) return filters;
  const addresses = [...new Set(filters.flatMap((filter) => filter.addresses ?? []))];
  const topics = [...new Set(filters.flatMap((filter) => filter.topics))];
  return [{ addresses: addresses.length > 0 ? addresses : undefined, topics }];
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
