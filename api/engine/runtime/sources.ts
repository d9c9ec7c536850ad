import type { Hex, LogFilter } from "../chain/types.ts";
import { UserError } from "../errors.ts";
import type { SourceKind, Subgraph } from "../model/subgraph.ts";

/** Addresses and start blocks by data source name, as in networks.json. */
export type Contracts = Readonly<Record<string, { address: Hex; startBlock: number }>>;

/** Logs are matched by their lower-case address. */
export function inLowerCase(contracts: Contracts): Contracts {
  return Object.fromEntries(
    Object.entries(contracts).map(([name, { address, startBlock }]) => [
      name,
      { address: address.toLowerCase() as Hex, startBlock },
    ]),
  );
}

/** A contract that is listened to. */
export interface Source {
  kind: SourceKind;
  address: Hex;
  startBlock: number;
  /** Its order of creation, from 1; 0 for one named in networks.json. */
  position: number;
}

/** A source that a mapping made from a template. */
export interface CreatedSource {
  template: string;
  address: Hex;
  startBlock: number;
}

const NONE: readonly Source[] = [];

/** Every contract listened to, by address. */
export class Sources {
  readonly #subgraph: Subgraph;
  readonly #byAddress = new Map<Hex, Source[]>();
  #createdCount = 0;

  constructor(subgraph: Subgraph, contracts: Contracts) {
    this.#subgraph = subgraph;
    for (const [name, kind] of subgraph.dataSources) {
      const contract = contracts[name];
      if (contract) this.#register({ kind, ...contract, position: 0 });
    }
  }

  get createdCount(): number {
    return this.#createdCount;
  }

  at(address: Hex): readonly Source[] {
    return this.#byAddress.get(address) ?? NONE;
  }

  /** False, and no change, when that template already listens to that address. */
  add({ template, address, startBlock }: CreatedSource): boolean {
    const kind = this.#subgraph.templates.get(template);
    if (!kind) throw new UserError(`The subgraph has no template ${template}`);
    if (this.at(address).some((source) => source.kind === kind)) return false;
    this.#register({ kind, address, startBlock, position: ++this.#createdCount });
    return true;
  }

  #register(source: Source): void {
    this.#byAddress.set(source.address, [...this.at(source.address), source]);
  }
}

/** The data sources in use, and the templates. */
export function kindsInUse(
  subgraph: Subgraph,
  contracts: Contracts,
): { named: SourceKind[]; templates: SourceKind[] } {
  const named = [...subgraph.dataSources.values()].filter(({ name }) => contracts[name]);
  return { named, templates: [...subgraph.templates.values()] };
}

/** For the contracts of networks.json. */
export function namedFilters(subgraph: Subgraph, contracts: Contracts): Required<LogFilter>[] {
  return kindsInUse(subgraph, contracts).named.flatMap(({ name, handlers }) => {
    const contract = contracts[name];
    return contract ? { addresses: [contract.address], topics: [...handlers.keys()] } : [];
  });
}

export function templateTopics(subgraph: Subgraph, contracts: Contracts): Map<string, Hex[]> {
  const { templates } = kindsInUse(subgraph, contracts);
  return new Map(templates.map(({ name, handlers }) => [name, [...handlers.keys()]]));
}

/** Filters that match every log which the mappings could want, whichever children they create. */
export function logFilters(subgraph: Subgraph, contracts: Contracts): LogFilter[] {
  const topics = [...new Set([...templateTopics(subgraph, contracts).values()].flat())];
  return [...namedFilters(subgraph, contracts), ...(topics.length > 0 ? [{ topics }] : [])];
}
