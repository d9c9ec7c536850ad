import { tokenName } from "../amount.ts";
import { byId, type Child, element, fill } from "../dom.ts";
import { formatDay } from "../format.ts";
import { chosenName } from "../networks/choice.ts";
import { allNetworks, unindexedNames } from "../networks/directory.ts";
import type { Revenue } from "./data.ts";

const FORMATS = { csv: "CSV", jsonl: "JSON Lines", parquet: "Parquet" };

const menu = byId("export-menu");
menu.addEventListener("click", () => menu.hidePopover());

/** Offers the fees that are shown; undefined when none are. */
export function offerShownFees(revenue: Revenue | undefined): void {
  offer("export-shown", revenue ? shownFees(revenue) : []);
}

export function offerAllNetworks(): void {
  offer("export-all", allNetworks().length > 1 ? feesOfAllNetworks() : []);
}

function offer(group: string, children: Child[]): void {
  fill(byId(group), ...children);
  byId<HTMLButtonElement>("export").disabled = !menu.querySelector("a");
}

function shownFees({ range, token, kind }: Revenue): Child[] {
  const network = allNetworks().length > 1 ? chosenName() : undefined;
  const shown = {
    token: token.id,
    from: formatDay(range.from),
    to: formatDay(range.to),
    ...(network && { network }),
  };
  const place = network ? [" on ", element("bdi", {}, network)] : [];
  const caption = ["Each fee in ", element("bdi", {}, tokenName(token)), ...place, " for this range"];
  return [
    element("p", { id: "export-shown-title" }, ...caption),
    ...links(new URLSearchParams({ ...shown, ...(kind && { kind }) })),
    element("p", {}, "For the same token and range, as CSV"),
    link("Orders", "orders.csv", new URLSearchParams(shown)),
    link("New subscriptions", "subscriptions.csv", new URLSearchParams(shown)),
    link("Earnings by day", "earnings.csv", new URLSearchParams({ ...shown, interval: "day" })),
  ];
}

/** No filter applies: a token belongs to one chain, and a range ends at one chain's last block. */
function feesOfAllNetworks(): Child[] {
  // The server refuses the whole file if one of its networks has no index.
  const missing = unindexedNames();
  const names = allNetworks().flatMap(({ name }) => (missing.includes(name) ? [] : [name]));
  if (names.length === 0) return [];
  const without = missing.length > 0 ? `. Left out, with no index yet: ${missing.join(", ")}` : "";
  return [
    element("p", { id: "export-all-title" }, `Every fee of all networks, for all time${without}`),
    // One parameter each, since a name may hold a comma.
    ...links(new URLSearchParams(names.map((name) => ["network", name]))),
  ];
}

function links(filters: URLSearchParams): HTMLElement[] {
  return Object.entries(FORMATS).map(([extension, name]) => link(name, `fees.${extension}`, filters));
}

function link(name: string, file: string, filters: URLSearchParams): HTMLElement {
  return element("a", { href: `export/${file}?${filters}`, download: "" }, name);
}
