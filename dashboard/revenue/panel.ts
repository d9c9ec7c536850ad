import { amount } from "../amount.ts";
import { byId, fill } from "../dom.ts";
import { DAY, formatCount, formatDay } from "../format.ts";
import { readParameter, urlWith } from "../location.ts";
import { type Notice, Panel } from "../panel.ts";
import { PeriodPlot } from "../periods/plot.ts";
import { tokenChoice } from "../periods/token-choice.ts";
import { amountsOf } from "../periods/units.ts";
import { chosenKind, chosenPreset, loadRevenue, type Revenue } from "./data.ts";
import { offerShownFees } from "./export-menu.ts";

const firstDay = byId<HTMLInputElement>("first-day");
const lastDay = byId<HTMLInputElement>("last-day");

export function revenuePanel(): Panel<Revenue | undefined> {
  const plot = new PeriodPlot("revenue");
  const panel = new Panel("revenue", { load: loadRevenue, render: (revenue) => render(revenue, plot) });
  const reload = (): void => {
    // Its links are for the former choice until the answer comes.
    offerShownFees(undefined);
    showChoices();
    panel.reload();
  };

  byId("revenue").addEventListener("change", ({ target }) => {
    const { type, name, value } = target as HTMLInputElement;
    history.replaceState(null, "", urlWith(changesFor(type === "date" ? "dates" : name, value)));
    reload();
  });
  addEventListener("popstate", reload);
  showChoices();
  return panel;
}

function changesFor(control: string, value: string): Record<string, string> {
  if (control === "dates") return { days: "", first: firstDay.value, last: lastDay.value };
  return control === "days" ? { days: value, first: "", last: "" } : { [control]: value };
}

function showChoices(): void {
  for (const preset of document.querySelectorAll<HTMLInputElement>("[name=days]"))
    preset.checked = preset.value === chosenPreset();
  byId<HTMLSelectElement>("fee-kind").value = chosenKind() ?? "";
  if (!chosenPreset()) showDays(readParameter("first") ?? "", readParameter("last") ?? "");
}

function showDays(first: string, last: string): void {
  // Setting a date's value would discard what is half typed in it.
  if (document.activeElement !== firstDay) firstDay.value = first;
  if (document.activeElement !== lastDay) lastDay.value = last;
}

function render(revenue: Revenue | undefined, plot: PeriodPlot): Notice | undefined {
  offerShownFees(revenue);
  if (!revenue) return { state: "empty", text: "No fee has been charged yet." };
  const { range, interval, series, totals, token } = revenue;
  showDays(formatDay(range.from), formatDay(range.to - DAY));
  fill(byId("revenue-tokens"), ...totals.map(feesChoice));
  byId<HTMLInputElement>(`token-${token.id}`).checked = true;
  plot.show({ range, interval, series, unit: amountsOf(token), isStock: false });
  return undefined;
}

function feesChoice({ token, amount: total, count }: Revenue["totals"][number]): HTMLElement {
  return tokenChoice(
    "token",
    token,
    amount(total, token),
    `${formatCount(count)} ${count === 1 ? "fee" : "fees"}`,
  );
}
