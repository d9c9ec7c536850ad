import { readReadiness } from "./api.ts";
import { examplesPanel, lookupPanel } from "./lookup/panel.ts";
import { countsPanel } from "./panels/counts.ts";
import { ordersPanel } from "./panels/orders.ts";
import { rankingPanel } from "./panels/ranking.ts";
import { revenuePanel } from "./revenue/panel.ts";
import { showSync } from "./sync.ts";

// Only /ready tells of a stalled indexer, so it is polled anyway, and its head says when to ask again.
const POLL_MS = 1000;

const panels = [countsPanel(), revenuePanel(), rankingPanel(), ordersPanel(), lookupPanel(), examplesPanel()];

async function poll(): Promise<void> {
  const readiness = await readReadiness();
  showSync(readiness);
  for (const panel of panels) {
    if (readiness?.head) panel.follow(readiness.head.hash);
    else panel.wait(readiness ? "Waiting for the index." : "Waiting for the API.");
  }
  // A hidden tab gets no animation frames, and so asks for nothing.
  setTimeout(() => requestAnimationFrame(poll), POLL_MS);
}

void poll();
