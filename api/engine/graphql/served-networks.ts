import type { Chain } from "../chain/types.ts";
import { UserError } from "../errors.ts";
import type { Queryable } from "../store/database.ts";
import { networkNamed, readDirectory, type StoredNetwork, UNNAMED } from "../store/directory.ts";
import { FIRST_HOME } from "../store/homes.ts";
import { type Offer, type OfferFor, Offers } from "./offers.ts";
import { Refresher } from "./refresher.ts";
import { ServedNetwork } from "./served-network.ts";

type Headers = Pick<Chain, "header">;
type NativeSymbolOf = (chainId: number | undefined) => string | undefined;

export interface NetworkChoice {
  /** The networks to serve, in order; by default all that the database holds. */
  networks?: readonly string[] | undefined;
  /** The `schema.graphql` to offer until a network has an index; by default the built-in one. */
  initialSchema?: string | undefined;
  /** The nodes of the only network. */
  chain?: Headers | undefined;
  /** The nodes of each network, by name. */
  chains?: ReadonlyMap<string, Headers> | undefined;
}

export class UnknownNetwork extends UserError {}

/** The networks being served. There is always one, even before the database has any. */
export class ServedNetworks<Kind extends Offer = Offer> {
  all: readonly ServedNetwork<Kind>[];
  readonly nativeSymbolOf: NativeSymbolOf;
  readonly #database: Queryable;
  readonly #choice: NetworkChoice;
  readonly #offers: Offers<Kind>;
  readonly #refresher = new Refresher(async () => this.#take(await readDirectory(this.#database)));

  constructor(
    database: Queryable,
    offerFor: OfferFor<Kind>,
    choice: NetworkChoice,
    nativeSymbolOf: NativeSymbolOf,
  ) {
    this.nativeSymbolOf = nativeSymbolOf;
    this.#database = database;
    this.#choice = choice;
    this.#offers = new Offers(offerFor, () => this.all.length);
    this.all = (choice.networks ?? [UNNAMED]).map((name) => this.#create(name));
    if (!choice.networks) this.first.home = FIRST_HOME;
    else if (this.all.length === 1) this.first.chain ??= choice.chain;
  }

  get first(): ServedNetwork<Kind> {
    return this.all[0] as ServedNetwork<Kind>;
  }

  /** Looks for networks that have been added. Never rejects. */
  refresh(): Promise<void> | undefined {
    return this.#refresher.refresh();
  }

  /** Without a name, the first. */
  named(name: string | undefined): ServedNetwork<Kind> {
    const network = name === undefined ? this.first : this.all.find((each) => each.name === name);
    if (network) return network;
    throw new UnknownNetwork(
      `There is no network ${JSON.stringify(name)}. The networks are ${this.all.map((each) => each.name).join(", ")}.`,
    );
  }

  setProblem(name: string, problem: string | undefined): void {
    this.named(name).problem = problem;
    this.#refresher.invalidate();
  }

  #create(name: string): ServedNetwork<Kind> {
    const network = new ServedNetwork(name, this.#database, this.#offers, this.#choice.initialSchema);
    network.chain = this.#choice.chains?.get(name);
    return network;
  }

  #take(stored: StoredNetwork[]): void {
    const { networks: names, chain, chains } = this.#choice;
    if (names) {
      for (const network of this.all) {
        const found = networkNamed(stored, network.name, names.length === 1);
        network.home = found?.home;
        network.chainId = found?.chainId;
      }
    } else if (stored.length > 0) {
      this.all = stored.map(({ name, home, chainId }) => {
        const network = this.all.find((known) => known.home === home) ?? this.#create(name);
        return Object.assign(network, { name, home, chainId, chain: chains?.get(name) ?? network.chain });
      });
    }
    // Nodes that were given no network's name stay with the one that was alone, when another is added.
    if (this.all.length === 1) this.first.chain ??= chain;
  }
}
