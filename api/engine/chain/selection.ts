import { Children } from "./children.ts";
import { FilterSet } from "./filters.ts";
import { countLogs } from "./log-blocks.ts";
import type { RpcNode } from "./rpc-node.ts";
import type { TopicCensus } from "./topic-census.ts";
import type { ChainBlock, ChainLog, FollowOptions, Hex, LogFilter } from "./types.ts";

// The census only chooses how to ask, so of many logs a sample will do.
const SAMPLED_FROM = 1000;
const SAMPLE_STRIDE = 13;

/** What a feed wants: its fixed filters, and the logs of children, who grow in number. */
export class Interest {
  readonly fixed: FilterSet;
  readonly children: Children;
  readonly #census: TopicCensus;

  constructor({ filters, children }: Pick<FollowOptions, "filters" | "children">, census: TopicCensus) {
    this.fixed = new FilterSet(filters);
    this.children = children ?? new Children();
    this.#census = census;
  }

  /** Rare topics are asked for from anyone, so that reading need not wait to learn the children. */
  select(): Selection {
    const { children } = this;
    const isCommon = (topic: Hex): boolean => this.#census.isCommon(topic, children.countListeners(topic));
    const hasCommonFixed = this.fixed.separate.some(
      ({ addresses, topics }) => addresses && topics.some(isCommon),
    );
    return new Selection(this, new Set(children.topics.filter(isCommon)), hasCommonFixed);
  }

  hears(log: ChainLog, height: number): boolean {
    return this.children.hears(log, height) || this.fixed.matches(log);
  }

  /** Call once the blocks are mapped: only then is it known who is a stranger. */
  countStrangers(blocks: ChainBlock[]): void {
    const stride = countLogs(blocks) > SAMPLED_FROM ? SAMPLE_STRIDE : 1;
    let position = 0;
    for (const { number, logs } of blocks) {
      for (; position < logs.length; position += stride) {
        const log = logs[position] as ChainLog;
        if (!this.hears(log, number)) this.#census.sawStranger(log.topics[0] as Hex, stride);
      }
      position -= logs.length;
    }
  }
}

/** The filters of one read. */
export interface Asking {
  readonly filters: FilterSet;
  /** The nodes that were asked. */
  readonly nodes: Set<RpcNode>;
  /** Asks for the children's topics by address from now on, if their addresses number at most `limit`. */
  preferAddresses(limit?: number): void;
}

/** How one stretch is asked for, given the children that were known when its reading began. */
export class Selection implements Asking {
  filters: FilterSet;
  readonly nodes = new Set<RpcNode>();
  readonly #interest: Interest;
  readonly #hasCommonFixed: boolean;
  #byAddress: ReadonlySet<Hex>;
  #childCount: number;

  constructor(interest: Interest, byAddress: ReadonlySet<Hex>, hasCommonFixed: boolean) {
    this.#interest = interest;
    this.#hasCommonFixed = hasCommonFixed;
    this.#byAddress = byAddress;
    this.#childCount = interest.children.all.length;
    this.filters = this.#build();
  }

  preferAddresses(limit = Number.POSITIVE_INFINITY): void {
    const { children, fixed } = this.#interest;
    if (this.#byAddress.size === children.topics.length) return;
    if (this.#childCount + fixed.addressCount > limit) return;
    this.#byAddress = new Set(children.topics);
    this.filters = this.#build();
  }

  /** What the read lacks because of children created since it began or since this was last called. */
  takeLacking(): LogFilter[] {
    const { children } = this.#interest;
    if (this.#childCount === children.all.length) return [];
    const filters = children.filters(this.#byAddress, this.#childCount);
    this.#childCount = children.all.length;
    return filters;
  }

  #build(): FilterSet {
    const { children, fixed } = this.#interest;
    const listed = children.filters(this.#byAddress, 0, this.#childCount);
    const open = { topics: children.topics.filter((topic) => !this.#byAddress.has(topic)) };
    return new FilterSet([...fixed.separate, ...listed, open], !this.#hasCommonFixed && listed.length === 0);
  }
}

export function askingFor(filters: LogFilter[]): Asking {
  return { filters: new FilterSet(filters), nodes: new Set(), preferAddresses() {} };
}
