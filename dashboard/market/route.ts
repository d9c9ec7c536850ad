import type { PageName } from "../links.ts";
import { chosenName } from "../networks/choice.ts";
import { Store } from "./store.ts";

/** The page's URL. It changes without a load, so that an action in progress goes on. */
export const address = new Store(location.href);

export function pageOf(url: string): string {
  return new URL(url).pathname.split("/").at(-1) ?? "";
}

export function go(url: string, how: "pushState" | "replaceState" = "pushState"): void {
  if (new URL(url, location.href).href !== location.href) history[how](null, "", url);
  address.value = location.href;
}

export function followLinks(pages: readonly PageName[]): void {
  addEventListener("popstate", () => {
    address.value = location.href;
  });
  addEventListener("click", (event) => {
    const link = event.target instanceof Element ? event.target.closest("a") : null;
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
    const network = new URL(link.href).searchParams.get("network") || undefined;
    if (network !== chosenName() || !pages.includes(pageOf(link.href) as PageName)) return;
    event.preventDefault();
    go(link.href);
    scrollTo(0, 0);
  });
}
