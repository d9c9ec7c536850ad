import { amount } from "../amount.ts";
import { byId, element, fill } from "../dom.ts";
import { DAY, formatCount, formatDay, shortAddress } from "../format.ts";
import { readParameter, urlWith } from "../location.ts";
import { type Notice, Panel } from "../panel.ts";
import { chosenKind, chosenPreset, loadRevenue, type Revenue } from "./data.ts";
import { offerShownFees } from "./export-menu.ts";
import { RevenuePlot } from "./plot.ts";

const firstDay = byId<HTMLInputElement>("first-day");
const lastDay = byId<HTMLInputElement>("last-day");

export function revenuePanel(): Panel<Revenue | undefined> {
  const plot = new RevenuePlot();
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

function render(revenue: Revenue | undefined, plot: RevenuePlot): Notice | undefined {
  offerShownFees(revenue);
  if (!revenue) return { state: "empty", text: "No fee has been charged yet." };
  const { range, series, totals, token } = revenue;
  showDays(formatDay(range.from), formatDay(range.to - DAY));
  fill(byId("revenue-tokens"), ...totals.map(tokenChoice));
  byId<HTMLInputElement>(`token-${token.id}`).checked = true;
  byId("revenue-empty").hidden = series.size > 0;
  byId("revenue-plot").hidden = series.size === 0;
  plot.show(revenue);
  return undefined;
}

/** Anyone can give a token any symbol, so its address is always shown. */
function tokenChoice({ token, amount: total, count }: Revenue["totals"][number]): HTMLElement {
  const choice = element("input", { type: "radio", name: "token", id: `token-${token.id}`, value: token.id });
  const fees = `${formatCount(count)} ${count === 1 ? "fee" : "fees"} · `;
  const caption = element("small", {}, fees, element("code", { title: token.id }, shortAddress(token.id)));
  return element("label", {}, choice, amount(total, token), caption);
}
