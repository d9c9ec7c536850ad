import type { Hex, LogFilter } from "../chain/types.ts";
import { UserError } from "../errors.ts";
import { contextKey, type SourceContext } from "../model/context.ts";
import type { ContractPlace, Contracts } from "../model/contracts.ts";
import type { SourceKind, Subgraph } from "../model/subgraph.ts";

/** A contract that is listened to. */
export interface Source {
  kind: SourceKind;
  address: Hex | undefined;
  startBlock: number;
  endBlock: number | undefined;
  context: SourceContext | undefined;
  /** Its order of creation, from 1; 0 for one of the manifest. */
  position: number;
}

/** A source that a mapping made from a template. */
export interface CreatedSource {
  template: string;
  address: Hex;
  startBlock: number;
  context?: SourceContext | undefined;
}

/** Every contract listened to. Each list is in the order in which handlers run: the manifest's, then of creation. */
export class Sources {
  /** Those that have a block handler. */
  readonly timed: Source[] = [];
  readonly #subgraph: Subgraph;
  readonly #byAddress = new Map<Hex, Source[]>();
  readonly #addressless: Source[] = [];
  readonly #created = new Set<string>();

  constructor(subgraph: Subgraph, contracts: Contracts) {
    this.#subgraph = subgraph;
    for (const kind of namedKinds(subgraph, contracts)) {
      const { address, startBlock, endBlock } = contracts[kind.name] as ContractPlace;
      this.#register({ kind, address, startBlock, endBlock, context: kind.context, position: 0 });
    }
  }

  get createdCount(): number {
    return this.#created.size;
  }

  at(address: Hex): readonly Source[] {
    return this.#byAddress.get(address) ?? this.#addressless;
  }

  /** False, and no change, when that template already listens to that address with that context. */
  add({ template, address, startBlock, context }: CreatedSource): boolean {
    const kind = this.#subgraph.templates.get(template);
    if (!kind) throw new UserError(`The subgraph has no template ${template}`);
    const key = `${address} ${template} ${contextKey(context)}`;
    if (this.#created.has(key)) return false;
    this.#register({
      kind,
      address,
      startBlock,
      endBlock: undefined,
      context,
      position: this.#created.add(key).size,
    });
    return true;
  }

  /** The lowest height above `after` at which a block handler is due. */
  nextDue(after: number): number {
    let next = Number.POSITIVE_INFINITY;
    for (const { kind, startBlock, endBlock = Number.POSITIVE_INFINITY } of this.timed) {
      const every = kind.blockHandlers.polling?.every ?? Number.POSITIVE_INFINITY;
      const due = after < startBlock ? startBlock : after + every - ((after - startBlock) % every);
      if (due <= endBlock) next = Math.min(next, due);
    }
    return next;
  }

  #register(source: Source): void {
    const { address, kind } = source;
    if (kind.blockHandlers.once || kind.blockHandlers.polling) this.timed.push(source);
    if (address) this.#byAddress.set(address, this.#byAddress.get(address) ?? [...this.#addressless]);
    const lists = address ? [this.at(address) as Source[]] : [this.#addressless, ...this.#byAddress.values()];
    for (const list of lists) list.push(source);
  }
}

export function isActive({ startBlock, endBlock }: Source, height: number): boolean {
  return startBlock <= height && (endBlock === undefined || height <= endBlock);
}

/** The manifest's data sources that are in use. */
export function namedKinds(subgraph: Subgraph, contracts: Contracts): SourceKind[] {
  return [...subgraph.dataSources.values()].filter(({ name }) => Object.hasOwn(contracts, name));
}

export function namedFilters(subgraph: Subgraph, contracts: Contracts): LogFilter[] {
  return namedKinds(subgraph, contracts).map(({ name, handlers }) => {
    const address = contracts[name]?.address;
    return { ...(address && { addresses: [address] }), topics: [...handlers.keys()] };
  });
}

export function templateTopics({ templates }: Subgraph): Map<string, Hex[]> {
  return new Map([...templates].map(([name, { handlers }]) => [name, [...handlers.keys()]]));
}
