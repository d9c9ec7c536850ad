import type { Anvil } from "../../api/market/shared/demo/anvil.ts";
import { playStories, startHistoryChain } from "../../api/market/shared/demo/history.ts";
import { type Activity, Stage, type Story } from "../../api/market/shared/demo/stage.ts";

export interface TestChain extends Anvil {
  stage: Stage;
  /** The content of a `networks.json` for what the stage has deployed. Add to `stage.contracts` to index a mock. */
  networks: { local: Stage["contracts"] };
  /** Plays a story to its end. `stage.goLive()` and `stage.perform(activity)` then try its activity. */
  play(story: Story, seed?: string | number): Promise<Activity | undefined>;
  head(): Promise<number>;
}

/** A fresh chain on a free port, 91 days in the past, with the cast and both tokens. Call `stop` after. */
export async function startChain(end?: number, chainId?: number): Promise<TestChain> {
  const anvil = await startHistoryChain(0, end, chainId);
  const stage = await Stage.open(anvil).catch(async (error) => {
    await anvil.stop();
    throw error;
  });
  return {
    ...anvil,
    stage,
    networks: { local: stage.contracts },
    play: async (story, seed = 1) => (await playStories(stage, [story], seed))[0],
    head: async () => Number(await anvil.client.getBlockNumber()),
  };
}
