import type { Readiness } from "./api.ts";
import { follow, networksReadAt } from "./follow.ts";
import { elsewherePanel } from "./lookup/elsewhere.ts";
import { examplesPanel, lookupPanel } from "./lookup/panel.ts";
import { chosenNetwork } from "./networks/directory.ts";
import { countsPanel } from "./panels/counts.ts";
import { ordersPanel } from "./panels/orders.ts";
import { rankingPanel } from "./panels/ranking.ts";
import { offerAllNetworks } from "./revenue/export-menu.ts";
import { revenuePanel } from "./revenue/panel.ts";
import { seriesPanel } from "./series/panel.ts";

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

function followIndex(readiness: Readiness | undefined): void {
  for (const panel of panels) {
    // The coin's symbol can become known after the first block.
    if (readiness?.head) panel.follow(`${readiness.head.hash} ${chosenNetwork()?.nativeSymbol}`);
    else panel.wait(readiness ? "Waiting for the index." : "Waiting for the API.");
  }
  elsewhere.panel.follow(String(networksReadAt()));
}

void follow({ onIndex: followIndex, onNetworks: offerAllNetworks });
