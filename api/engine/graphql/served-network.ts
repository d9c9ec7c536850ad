import type { Chain } from "../chain/types.ts";
import { readSubgraphSchema } from "../store/catalog.ts";
import type { Queryable } from "../store/database.ts";
import { type IndexState, readIndexState } from "../store/index-state.ts";
import type { Offer, Offers } from "./offers.ts";
import { Refresher } from "./refresher.ts";
import type { ApiSchema } from "./schema/build.ts";

/**
 * One network, and the schema of the index that it serves. A rebuild may have another, and until it takes over, the
 * old tables can answer only the old schema.
 */
export class ServedNetwork<Kind extends Offer = Offer> {
  name: string;
  /** Undefined until the database lists it. */
  home: string | undefined;
  chainId: number | undefined;
  /** Asked for the headers of old empty blocks, which the index does not store. */
  chain: Pick<Chain, "header"> | undefined;
  /** Why this process's indexer for it has not started, which the database cannot say. */
  problem: string | undefined;
  readonly #offers: Offers<Kind>;
  readonly #refresher: Refresher;
  #text: string | undefined;
  #offer: Kind | undefined;
  #deployment: string | undefined;

  /** `initialSchema` holds until the network has an index. */
  constructor(name: string, database: Queryable, offers: Offers<Kind>, initialSchema: string | undefined) {
    this.name = name;
    this.#offers = offers;
    this.#text = initialSchema;
    this.#refresher = new Refresher(async () => {
      const state = await this.readState(database);
      if (state) await this.follow(database, state);
    });
  }

  get offer(): Kind {
    this.#offer ??= this.#offers.of(this.#text);
    return this.#offer;
  }

  get api(): ApiSchema {
    return this.#offers.apiOf(this.offer);
  }

  hasSchemaOf(other: ServedNetwork<Kind>): boolean {
    return this.#text === other.#text;
  }

  /** Looks for a switch of indexes. Never rejects. */
  refresh(): Promise<void> | undefined {
    return this.#refresher.refresh();
  }

  async readState(sql: Queryable): Promise<IndexState | undefined> {
    if (this.home !== undefined) return readIndexState(sql, this.home);
    // It may lack a home only because the database is away, which is then what to tell.
    await sql`select 1`;
    return undefined;
  }

  /** For a reader that has fixed its view of one index, which `offer` may not have heard of yet. */
  async offerOf(sql: Queryable, schema: string): Promise<Kind> {
    return this.#offers.of(await readSubgraphSchema(sql, schema));
  }

  /** Takes the schema of an index that was seen being served. */
  async follow(sql: Queryable, { deployment, schema }: IndexState): Promise<void> {
    if (deployment === this.#deployment) return;
    const text = await readSubgraphSchema(sql, schema);
    this.#deployment = deployment;
    if (text === this.#text) return;
    this.#text = text;
    this.#offer = undefined;
  }
}
