import type { Token } from "../api.ts";
import { element } from "../dom.ts";
import { shortAddress } from "../format.ts";

/** A radio button of the group `name`, as a card. Anyone can give a token any symbol, so its address is always shown. */
export function tokenChoice(name: string, token: Token, total: HTMLElement, note: string): HTMLElement {
  const choice = element("input", { type: "radio", name, id: `${name}-${token.id}`, value: token.id });
  const address = element("code", { title: token.id }, shortAddress(token.id));
  return element("label", {}, choice, total, element("small", {}, `${note} · `, address));
}
