import { Random } from "../../api/market/shared/demo/random.ts";

export interface Mix {
  name: string;
  good: number;
  slow: number;
  absent: number;
  /** Seconds. */
  orderExpiry: number;
}

type Kind = "good" | "slow" | "absent";

/** The first has a deployment's default times. The second is a market in trouble. */
export const MIXES: Mix[] = [
  { name: "even", good: 4, slow: 4, absent: 4, orderExpiry: 3600 },
  { name: "scarce", good: 3, slow: 6, absent: 12, orderExpiry: 900 },
];

export const PROPOSAL_TIMEOUT = 300;
const ORDERS = 50;
const AMOUNTS = [100, 250, 800, 1_500, 3_000, 6_000, 11_000];

/** All that the seed decides, which is the same whoever routes. Fees do not depend on quality. */
export class SeededMarket {
  readonly providers: { kind: Kind; feeBps: number }[];
  /** Each with its seconds after the start, and whole tokens. */
  readonly orders: { at: number; amount: number }[];
  readonly #seed: string;

  constructor(mix: Mix, seed: number) {
    this.#seed = `${mix.name}/${seed}`;
    const random = new Random(this.#seed);
    const kinds = (["good", "slow", "absent"] as const).flatMap((kind) => Array<Kind>(mix[kind]).fill(kind));
    this.providers = random.shuffle(kinds).map((kind) => ({ kind, feeBps: random.int(50, 200) }));
    let at = 0;
    this.orders = Array.from({ length: ORDERS }, () => {
      at += random.int(0, 240);
      return { at, amount: random.pick(AMOUNTS) };
    });
  }

  /** The seconds that a provider takes to accept an order. Even a good one misses one in ten. */
  delay(provider: number, order: number): number {
    const random = new Random(`${this.#seed}/${provider}/${order}`);
    const kind = this.providers[provider]?.kind;
    if (kind === "slow") return random.int(120, 480);
    return kind === "good" && random.chance(0.9) ? random.int(10, 60) : Number.POSITIVE_INFINITY;
  }
}
