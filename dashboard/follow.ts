import { type Readiness, readReadiness } from "./api.ts";
import { routeOf } from "./networks/choice.ts";
import { choiceProblem, showChoice } from "./networks/chooser.ts";
import { allNetworks, refreshNetworks } from "./networks/directory.ts";
import { showSync, showWrongNetwork } from "./sync.ts";

export interface Follower {
  /** Called each second. Undefined means that the API cannot be reached. */
  onIndex(readiness: Readiness | undefined): void;
  onNetworks?(): void;
}

// Only /ready tells of a stalled indexer, so it is polled anyway, and its head says when to ask again.
const POLL_MS = 1000;
// That head says nothing of the other networks, so they are asked by the clock.
const NETWORKS_MS = 15_000;

let readAt = 0;

/** Changes whenever the networks are asked for. */
export function networksReadAt(): number {
  return readAt;
}

/** Keeps the masthead current for as long as the page is open, and tells `follower` what it learns. */
export async function follow(follower: Follower): Promise<void> {
  if (allNetworks().length === 0) await followNetworks(follower);
  else if (performance.now() - readAt > NETWORKS_MS) {
    readAt = performance.now();
    void followNetworks(follower);
  }
  const problem = choiceProblem();
  if (problem) showWrongNetwork(problem);
  else {
    // Without the list, /ready might be speaking of several networks at once.
    const readiness = allNetworks().length > 0 ? await readReadiness(routeOf("ready")) : undefined;
    showSync(readiness);
    follower.onIndex(readiness);
  }
  // A hidden tab gets no animation frames, and so asks for nothing.
  setTimeout(() => requestAnimationFrame(() => follow(follower)), POLL_MS);
}

async function followNetworks({ onNetworks }: Follower): Promise<void> {
  await refreshNetworks();
  readAt = performance.now();
  showChoice();
  onNetworks?.();
}
