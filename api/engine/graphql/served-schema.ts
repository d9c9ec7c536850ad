import type { EntityModel } from "../model/entity-model.ts";
import { readSubgraphSchema } from "../store/catalog.ts";
import type { Queryable } from "../store/database.ts";
import { type IndexState, readIndexState } from "../store/index-state.ts";
import type { Extension } from "./extension.ts";
import { type ApiSchema, buildApiSchema } from "./schema/build.ts";

/** A subgraph's entities, and the fields to add to them. */
export interface Offer {
  model: EntityModel;
  extensions: readonly Extension[];
}

/** `schema` is the text of a `schema.graphql`, or undefined for the built-in subgraph. */
export type OfferFor<Kind extends Offer = Offer> = (schema: string | undefined) => Kind;

const FRESH_MS = 1000;
// A request can be checked against the last known schema, so it does not wait long for a database that is away.
const PATIENCE_MS = 250;

/**
 * The schema of the index being served. A rebuild may have another, and until it takes over, the old tables can
 * answer only the old schema.
 */
export class ServedSchema<Kind extends Offer = Offer> {
  readonly #database: Queryable;
  readonly #offerFor: OfferFor<Kind>;
  #text: string | undefined;
  #offer: Kind | undefined;
  #api: ApiSchema | undefined;
  #deployment: string | undefined;
  #checkedAt = Number.NEGATIVE_INFINITY;
  #checking: Promise<void> | undefined;

  /** `initial` holds until the database has an index. */
  constructor(database: Queryable, offerFor: OfferFor<Kind>, initial?: string) {
    this.#database = database;
    this.#offerFor = offerFor;
    this.#text = initial;
  }

  get offer(): Kind {
    this.#offer ??= this.#offerFor(this.#text);
    return this.#offer;
  }

  get api(): ApiSchema {
    this.#api ??= buildApiSchema(this.offer.model, this.offer.extensions);
    return this.#api;
  }

  /** Looks for a switch of indexes, once a second at most. Never rejects. */
  refresh(): Promise<void> | undefined {
    if (this.#checking || performance.now() - this.#checkedAt < FRESH_MS) return this.#checking;
    const isFirst = this.#checkedAt < 0;
    const read = readIndexState(this.#database).then((state) => state && this.follow(this.#database, state));
    this.#checking = new Promise<void>((resolve) => {
      const timer = isFirst ? undefined : setTimeout(resolve, PATIENCE_MS);
      void read.catch(() => {}).then(() => resolve(void clearTimeout(timer)));
    }).then(() => {
      this.#checkedAt = performance.now();
      this.#checking = undefined;
    });
    return this.#checking;
  }

  /** For a reader that has fixed its view of one index, which `offer` may not have heard of yet. */
  async offerOf(sql: Queryable, schema: string): Promise<Kind> {
    const text = await readSubgraphSchema(sql, schema);
    return text === this.#text ? this.offer : this.#offerFor(text);
  }

  /** Takes the schema of an index that was seen being served. */
  async follow(sql: Queryable, { deployment, schema }: IndexState): Promise<void> {
    if (deployment === this.#deployment) return;
    const text = await readSubgraphSchema(sql, schema);
    this.#deployment = deployment;
    if (text === this.#text) return;
    this.#text = text;
    this.#offer = this.#api = undefined;
  }
}
