import { query } from "../api.ts";
import { bar, byId, element, fill } from "../dom.ts";
import { formatCount, formatDuration, shortAddress } from "../format.ts";
import { pageUrl } from "../links.ts";
import { Panel } from "../panel.ts";

interface Provider {
  id: string;
  reputation: {
    score: number | null;
    barred: boolean;
    successes: number;
    failures: number;
    noShows: number;
    medianSettlementTime: number | null;
  };
}

const RANKING = `{
  providerRanking(first: 10) { id reputation { score barred successes failures noShows medianSettlementTime } }
}`;

export function rankingPanel(): Panel<Provider[]> {
  return new Panel("ranking", {
    load: async () => (await query<{ providerRanking: Provider[] }>(RANKING)).providerRanking,
    render(providers) {
      const scored = providers.filter(({ reputation }) => reputation.score !== null);
      if (scored.length === 0) return { state: "empty", text: "No provider has a settlement record yet." };
      fill(byId("ranking-rows"), ...scored.map(row));
      return undefined;
    },
  });
}

function row({ id, reputation }: Provider, index: number): HTMLElement {
  const { barred, successes, failures, noShows, medianSettlementTime } = reputation;
  const score = reputation.score ?? 0;
  const rank = element("span", { class: "rank" }, String(index + 1));
  const gauge = barred ? element("span", { class: "badge", "data-tone": "bad" }, "Barred") : bar(score / 100);
  const details = [
    formatCount(failures),
    formatCount(noShows),
    medianSettlementTime === null ? "–" : formatDuration(medianSettlementTime),
  ];
  return element(
    "tr",
    {},
    element(
      "th",
      { scope: "row" },
      rank,
      element("a", { href: pageUrl("provider", { id }) }, element("code", { title: id }, shortAddress(id))),
    ),
    element("td", {}, element("div", { class: "score" }, element("strong", {}, score.toFixed(1)), gauge)),
    element("td", {}, formatCount(successes)),
    ...details.map((text) => element("td", { class: "wide-only" }, text)),
  );
}
