import type { Children } from "../chain/children.ts";
import type { ChainBlock, Hex } from "../chain/types.ts";
import type { BlockMapper, EntityStore, MappedBlock } from "../runtime/block-mapper.ts";

export interface RoundsOptions {
  /** Of the contracts in networks.json. */
  named: ReadonlySet<Hex>;
  children: Children;
  entities: Pick<EntityStore, "undoBlock">;
  /** A mapper that knows the children of the blocks mapped so far. */
  newMapper(): BlockMapper;
}

/** Gives the block being mapped anew if its new children have logs that it was read without. */
export type Refetch = () => Promise<ChainBlock | undefined> | undefined;

/**
 * Maps a block one round at a time, because the logs of the children that a round creates may have to be
 * fetched before theirs can run. The order is the one that the mapper gives a block that is whole.
 */
export class Rounds {
  readonly #options: RoundsOptions;
  #mapper: BlockMapper;

  constructor(options: RoundsOptions) {
    this.#options = options;
    this.#mapper = options.newMapper();
  }

  /** A block that fails leaves no entity changed. */
  async map(given: ChainBlock, refetch: Refetch): Promise<MappedBlock> {
    const { children, entities } = this.#options;
    const total: MappedBlock = { events: 0, created: [] };
    // The mapper keeps the answers to its calls for as long as it is given the same object.
    const round: ChainBlock = { ...given, logs: given.logs.filter(this.#isKnown) };
    let block = given;
    try {
      while (round.logs.length > 0) {
        const { events, created } = await this.#mapper.map(round);
        total.events += events;
        if (created.length === 0) break;
        const hasTwoRoles = created.some(this.#isKnown);
        total.created.push(...created);
        for (const child of created) children.add(child);
        block = (await refetch()) ?? block;
        if (hasTwoRoles) return await this.#mapWhole(block, refetch);
        const addresses = new Set(created.map(({ address }) => address));
        round.logs = block.logs.filter(({ address }) => addresses.has(address));
      }
      return total;
    } catch (error) {
      entities.undoBlock();
      throw error;
    }
  }

  /** One address under two templates has logs in two rounds, so the block starts over until it is whole. */
  async #mapWhole(given: ChainBlock, refetch: Refetch): Promise<MappedBlock> {
    const { children, entities, newMapper } = this.#options;
    for (let block = given; ; ) {
      entities.undoBlock();
      this.#mapper = newMapper();
      const childCount = children.all.length;
      const mapped = await this.#mapper.map({ ...block, logs: block.logs.filter(this.#isKnown) });
      for (const child of mapped.created) children.add(child);
      if (children.all.length === childCount) return mapped;
      block = (await refetch()) ?? block;
    }
  }

  readonly #isKnown = ({ address }: { address: Hex }): boolean =>
    this.#options.children.has(address) || this.#options.named.has(address);
}
