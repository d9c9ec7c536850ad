import { byId, element, fill } from "../dom.ts";
import { urlWith } from "../location.ts";
import { type Notice, Panel } from "../panel.ts";
import { PeriodPlot } from "../periods/plot.ts";
import { tokenChoice } from "../periods/token-choice.ts";
import { chosenMeasure, chosenSpan, loadSeries, type MarketSeries, TOKEN_PARAMETER } from "./data.ts";
import { MEASURES } from "./measures.ts";

const measureMenu = byId<HTMLSelectElement>("series-measure");

export function seriesPanel(): Panel<MarketSeries | undefined> {
  const plot = new PeriodPlot("series");
  const panel = new Panel("series", { load: loadSeries, render: (market) => render(market, plot) });
  const reload = (): void => {
    showChoices();
    panel.reload();
  };

  byId("series").addEventListener("change", ({ target }) => {
    const { name, value } = target as HTMLInputElement;
    history.replaceState(null, "", urlWith({ [name]: value }));
    reload();
  });
  addEventListener("popstate", reload);
  fill(measureMenu, ...MEASURES.map(({ field, name }) => element("option", { value: field }, name)));
  showChoices();
  return panel;
}

function showChoices(): void {
  for (const preset of document.querySelectorAll<HTMLInputElement>("[name=span]"))
    preset.checked = preset.value === chosenSpan();
  measureMenu.value = chosenMeasure().field;
}

function render(market: MarketSeries | undefined, plot: PeriodPlot): Notice | undefined {
  if (!market) return { state: "empty", text: "The market was empty in this range." };

  const { measure, tokens, token, range, interval, series } = market;
  const { isStock, unitOf } = measure;
  const choices = tokens.map(({ token, total }) =>
    tokenChoice(TOKEN_PARAMETER, token, unitOf(token).labelled(total), isStock ? "Now" : "In all"),
  );
  fill(byId("series-tokens"), ...choices);
  byId<HTMLInputElement>(`${TOKEN_PARAMETER}-${token.id}`).checked = true;
  fill(byId("series-empty"), `No ${measure.name.toLowerCase()} in this token and range.`);
  byId("series-chart").ariaLabel = `${measure.name} over time. The same figures follow as a table.`;
  plot.show({ range, interval, series, isStock, unit: unitOf(token) });
  return undefined;
}
