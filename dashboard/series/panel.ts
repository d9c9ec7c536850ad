import { byId, element, fill } from "../dom.ts";
import { readParameter, urlWith } from "../location.ts";
import { type Notice, Panel } from "../panel.ts";
import { PeriodPlot, type Plotted, totalsOf } from "../periods/plot.ts";
import { tokenChoice } from "../periods/token-choice.ts";
import { chosenMeasure, chosenSpan, loadSeries, type MarketSeries, type TokenSeries } from "./data.ts";
import { MEASURES } from "./measures.ts";

const TOKEN_PARAMETER = "in";

const measureMenu = byId<HTMLSelectElement>("series-measure");

export function seriesPanel(): Panel<MarketSeries> {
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

function render({ range, interval, measure, tokens }: MarketSeries, plot: PeriodPlot): Notice | undefined {
  const chosen =
    tokens.find(({ token }) => token.id === readParameter(TOKEN_PARAMETER)?.toLowerCase()) ?? tokens[0];
  if (!chosen) return { state: "empty", text: "The market was empty in this range." };

  const { isStock, unitOf } = measure;
  const plotted = ({ token, series }: TokenSeries): Plotted => ({
    range,
    interval,
    series,
    isStock,
    unit: unitOf(token),
  });
  const choices = tokens.map((each) => {
    const total = [...totalsOf(plotted(each)).values()].reduce((sum, part) => sum + part, 0n);
    return tokenChoice(
      TOKEN_PARAMETER,
      each.token,
      unitOf(each.token).labelled(total),
      isStock ? "Now" : "In all",
    );
  });
  fill(byId("series-tokens"), ...choices);
  byId<HTMLInputElement>(`${TOKEN_PARAMETER}-${chosen.token.id}`).checked = true;
  fill(byId("series-empty"), `No ${measure.name.toLowerCase()} in this token and range.`);
  byId("series-chart").ariaLabel = `${measure.name} over time. The same figures follow as a table.`;
  plot.show(plotted(chosen));
  return undefined;
}
