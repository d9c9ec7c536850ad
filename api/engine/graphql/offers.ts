import { LRUCache } from "lru-cache";
import type { EntityModel } from "../model/entity-model.ts";
import type { Extension } from "./extension.ts";
import { type ApiSchema, buildApiSchema } from "./schema/build.ts";

/** A subgraph's entities, and the fields to add to them. */
export interface Offer {
  model: EntityModel;
  extensions: readonly Extension[];
}

/** `schema` is the text of a `schema.graphql`, or undefined for the built-in subgraph. */
export type OfferFor<Kind extends Offer = Offer> = (schema: string | undefined) => Kind;

const MOST_KEPT = 8;

/** Builds each schema's offer and API once, for all the networks that have that schema. */
export class Offers<Kind extends Offer = Offer> {
  readonly #offerFor: OfferFor<Kind>;
  readonly #countNetworks: () => number;
  readonly #offers = new LRUCache<string, Offer>({ max: MOST_KEPT });
  readonly #apis = new WeakMap<Offer, ApiSchema>();

  constructor(offerFor: OfferFor<Kind>, countNetworks: () => number) {
    this.#offerFor = offerFor;
    this.#countNetworks = countNetworks;
  }

  of(schema: string | undefined): Kind {
    const offer = (this.#offers.get(schema ?? "") as Kind | undefined) ?? this.#offerFor(schema);
    this.#offers.set(schema ?? "", offer);
    return offer;
  }

  apiOf(offer: Offer): ApiSchema {
    const api = this.#apis.get(offer) ?? buildApiSchema(offer.model, offer.extensions, this.#countNetworks);
    this.#apis.set(offer, api);
    return api;
  }
}
