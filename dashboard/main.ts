import { type Readiness, readReadiness } from "./api.ts";
import { elsewherePanel } from "./lookup/elsewhere.ts";
import { examplesPanel, lookupPanel } from "./lookup/panel.ts";
import { routeOf } from "./networks/choice.ts";
import { choiceProblem, showChoice } from "./networks/chooser.ts";
import { allNetworks, chosenNetwork, refreshNetworks } from "./networks/directory.ts";
import { countsPanel } from "./panels/counts.ts";
import { ordersPanel } from "./panels/orders.ts";
import { rankingPanel } from "./panels/ranking.ts";
import { offerAllNetworks } from "./revenue/export-menu.ts";
import { revenuePanel } from "./revenue/panel.ts";
import { seriesPanel } from "./series/panel.ts";
import { showSync, showWrongNetwork } from "./sync.ts";

// Only /ready tells of a stalled indexer, so it is polled anyway, and its head says when to ask again.
const POLL_MS = 1000;
// That head says nothing of the other networks, so they are asked by the clock.
const NETWORKS_MS = 15_000;

const elsewhere = elsewherePanel();
const panels = [
  countsPanel(),
  revenuePanel(),
  seriesPanel(),
  rankingPanel(),
  ordersPanel(),
  lookupPanel(elsewhere.lookUpAgain),
  examplesPanel(),
];

let networksReadAt = 0;

async function followNetworks(): Promise<void> {
  await refreshNetworks();
  networksReadAt = performance.now();
  showChoice();
  offerAllNetworks();
}

function followIndex(readiness: Readiness | undefined): void {
  showSync(readiness);
  for (const panel of panels) {
    // The coin's symbol can become known after the first block.
    if (readiness?.head) panel.follow(`${readiness.head.hash} ${chosenNetwork()?.nativeSymbol}`);
    else panel.wait(readiness ? "Waiting for the index." : "Waiting for the API.");
  }
  elsewhere.panel.follow(String(networksReadAt));
}

async function poll(): Promise<void> {
  if (allNetworks().length === 0) await followNetworks();
  else if (performance.now() - networksReadAt > NETWORKS_MS) {
    networksReadAt = performance.now();
    void followNetworks();
  }
  const problem = choiceProblem();
  if (problem) showWrongNetwork(problem);
  // Without the list, /ready might be speaking of several networks at once.
  else followIndex(allNetworks().length > 0 ? await readReadiness(routeOf("ready")) : undefined);
  // A hidden tab gets no animation frames, and so asks for nothing.
  setTimeout(() => requestAnimationFrame(poll), POLL_MS);
}

void poll();
