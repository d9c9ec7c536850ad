import { chosenName } from "./networks/choice.ts";

/** The pages of the market, each a route at the top. */
export type PageName = "services" | "provider" | "order" | "account" | "token";

/** A relative URL, on the chosen network. An empty value is left out. */
export function pageUrl(page: PageName | "./", parameters: Record<string, string> = {}): string {
  const given = Object.entries({ network: chosenName() ?? "", ...parameters }).filter(([, value]) => value);
  return given.length === 0 ? page : `${page}?${new URLSearchParams(given)}`;
}

export function pointPageLinks(): void {
  for (const link of document.querySelectorAll<HTMLElement>("a[data-page]"))
    link.setAttribute("href", pageUrl(link.dataset.page as PageName));
}
