import assert from "node:assert/strict";
import { Random } from "../../api/market/shared/demo/random.ts";
import type { TestChain } from "../support/chain.ts";
import { MeteredHistory } from "../support/metered-history.ts";
import { openComptroller } from "./players/comptroller.ts";
import { openGateway } from "./players/gateway.ts";
import type { Player } from "./players/player.ts";
import { openRental } from "./players/rental.ts";
import { openSettlement } from "./players/settlement.ts";

const OPENERS = {
  rental: openRental,
  settlement: openSettlement,
  gateway: openGateway,
  comptroller: openComptroller,
};

/**
 * Seeded use of all five protocols, each of which acts in every step. Unlike the demo's stories, it can play on
 * after `evm_revert` to any block since `open`.
 */
export class MarketHistory {
  readonly metered: MeteredHistory;
  readonly #chain: TestChain;
  readonly #players: Map<string, Player>;

  static async open(chain: TestChain, seed: string | number): Promise<MarketHistory> {
    const metered = await MeteredHistory.open(chain.stage, seed);
    const players = new Map<string, Player>();
    for (const [name, open] of Object.entries(OPENERS)) {
      players.set(name, await open(chain.stage, new Random(`${seed}/${name}`)));
    }
    await chain.stage.mine();
    return new MarketHistory(chain, metered, players);
  }

  private constructor(chain: TestChain, metered: MeteredHistory, players: Map<string, Player>) {
    this.#chain = chain;
    this.metered = metered;
    this.#players = players;
  }

  async play(steps: number): Promise<void> {
    for (let step = 0; step < steps; step++) await this.step();
  }

  /** Mines one block, or two when it deploys a funding plan. */
  step(): Promise<void> {
    return this.metered.step(async () => {
      for (const player of this.#players.values()) await player.move();
    });
  }

  /** For blocks that may be replaced before an index stores them. */
  async assertAllLoggedAfter(block: number): Promise<void> {
    const logs = await this.#chain.client.getLogs({ fromBlock: BigInt(block + 1) });
    const emitters = new Set(logs.map(({ address }) => address.toLowerCase()));
    const { services } = await this.metered.tree();
    const metered = { addresses: services.map(({ address }) => address) };
    for (const [name, { addresses }] of [...this.#players, ["metered", metered] as const]) {
      assert.ok(
        addresses.some((address) => emitters.has(address.toLowerCase())),
        `${name} has logs after block ${block}`,
      );
    }
  }
}
