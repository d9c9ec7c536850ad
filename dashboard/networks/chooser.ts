import { byId, type Child, element, fill } from "../dom.ts";
import { pointPageLinks } from "../links.ts";
import { urlWith } from "../location.ts";
import { chosenName, routeProblem } from "./choice.ts";
import { allNetworks, chosenNetwork, type Network } from "./directory.ts";

const menu = byId("network-menu");
let pageTitle = "";

pointPageLinks();
// Its links carry the page's other choices, which may have changed.
menu.addEventListener("beforetoggle", showLinks);
// Or Back would bring this page back with its menu open.
menu.addEventListener("click", () => menu.hidePopover());

/** This view of another network. A token's address means nothing there. */
export function urlOfNetwork(name: string): string {
  return urlWith({ network: name, token: "" });
}

/** Why the network in the URL cannot be shown, if so. */
export function choiceProblem(): string | undefined {
  const name = chosenName();
  if (name === undefined || allNetworks().length === 0) return undefined;
  if (!chosenNetwork()) return `There is no network "${name}" here. Choose one from the Network menu.`;
  return routeProblem(name);
}

/** Shows the chooser, and points the page's fixed parts at the chosen network. */
export function showChoice(): void {
  const name = chosenName();
  const hasProblem = choiceProblem() !== undefined;
  byId("network").hidden = allNetworks().length < 2 && !hasProblem;
  for (const card of document.querySelectorAll<HTMLElement>(".card")) card.hidden = hasProblem;
  if (name === undefined) return;
  fill(byId("network-name"), hasProblem ? "Choose" : name);
  showLinks();
  const shown = hasProblem ? undefined : name;
  showTitle();
  pointPageLinks();
  const parameters = shown ? `?${new URLSearchParams({ network: shown })}` : "";
  byId("graphiql-link").setAttribute("href", `graphiql${parameters}`);
  fill(byId("api-path"), shown ? `/graphql/${encodeURIComponent(shown)}` : "/graphql");
}

/** The overview has no title of its own. */
export function showTitle(title: string = pageTitle): void {
  pageTitle = title;
  const network = choiceProblem() ? undefined : chosenName();
  document.title = [title, network, "Tollgraph"].filter(Boolean).join(" · ");
}

function showLinks(): void {
  fill(menu, ...allNetworks().map(link));
}

// Links, since a select would load a page at each arrow key.
function link({ name, chainId }: Network): HTMLElement {
  const chain: Child[] = chainId === null ? [] : [" ", element("small", {}, `Chain ${chainId}`)];
  const attributes = { href: urlOfNetwork(name), "aria-current": String(name === chosenName()) };
  return element("a", attributes, element("bdi", {}, name), ...chain);
}
