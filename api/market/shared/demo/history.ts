import { type Anvil, startAnvil } from "./anvil.ts";
import { Random } from "./random.ts";
import { type Activity, DAY, HISTORY_DAYS, type Stage, type Story } from "./stage.ts";

/** A new chain on which `day(HISTORY_DAYS)` is `end`, by default the present. */
export function startHistoryChain(
  port: number,
  end = Math.floor(Date.now() / 1000),
  chainId?: number,
): Promise<Anvil> {
  return startAnvil(port, end - (HISTORY_DAYS + 1) * DAY, chainId);
}

/** Plays stories side by side, and gives the activities with which they go on. */
export async function playStories(
  stage: Stage,
  stories: Story[],
  seed: string | number,
): Promise<Activity[]> {
  const activities = new Map<Story, Activity | undefined>();
  await stage.together(
    stories.map((story) => async () => {
      activities.set(story, await story.play(stage, new Random(`${seed}/${story.name}`)));
    }),
  );
  await stage.mine();
  return stories.flatMap((story) => activities.get(story) ?? []);
}
