import type { ChainLog, Hex, LogFilter } from "./types.ts";

/** A contract that is listened to from some block on, through a template. */
export interface Child {
  template: string;
  address: Hex;
  startBlock: number;
}

/** The contracts that mappings have created so far. The consumer of a feed adds to it as it maps. */
export class Children {
  /** Of every template. */
  readonly topics: Hex[];
  readonly #templates: ReadonlyMap<string, ReadonlySet<Hex>>;
  readonly #inOrder: Child[] = [];
  readonly #byAddress = new Map<Hex, Child[]>();
  readonly #countByTemplate = new Map<string, number>();

  constructor(topicsByTemplate: ReadonlyMap<string, Hex[]> = new Map()) {
    this.#templates = new Map([...topicsByTemplate].map(([name, topics]) => [name, new Set(topics)]));
    this.topics = [...new Set([...topicsByTemplate.values()].flat())];
  }

  get all(): readonly Child[] {
    return this.#inOrder;
  }

  /** No change when that template already listens to that address. */
  add(child: Child): void {
    const roles = this.#byAddress.get(child.address) ?? [];
    if (roles.some(({ template }) => template === child.template)) return;
    this.#inOrder.push(child);
    this.#byAddress.set(child.address, [...roles, child]);
    this.#countByTemplate.set(child.template, (this.#countByTemplate.get(child.template) ?? 0) + 1);
  }

  has(address: Hex): boolean {
    return this.#byAddress.has(address);
  }

  /** Whether a child had a handler for this log at that height. */
  hears({ address, topics }: ChainLog, height: number): boolean {
    const isListening = ({ template, startBlock }: Child): boolean =>
      startBlock <= height && this.#handles(template, topics[0] as Hex);
    return this.#byAddress.get(address)?.some(isListening) ?? false;
  }

  countListeners(topic: Hex): number {
    let total = 0;
    for (const [template, count] of this.#countByTemplate) if (this.#handles(template, topic)) total += count;
    return total;
  }

  /** Filters for `topics` from the children at positions `[start, end)`, one for each template. */
  filters(topics: ReadonlySet<Hex>, start: number, end?: number): LogFilter[] {
    const filters = new Map<string, Required<LogFilter>>();
    for (const [template, handled] of this.#templates) {
      const chosen = [...handled].filter((topic) => topics.has(topic));
      if (chosen.length > 0 && this.#countByTemplate.has(template))
        filters.set(template, { addresses: [], topics: chosen });
    }
    if (filters.size === 0) return [];
    for (const { template, address } of this.#inOrder.slice(start, end))
      filters.get(template)?.addresses.push(address);
    return [...filters.values()].filter(({ addresses }) => addresses.length > 0);
  }

  #handles(template: string, topic: Hex): boolean {
    return this.#templates.get(template)?.has(topic) ?? false;
  }
}
