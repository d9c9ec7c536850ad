export type Child = Node | string;

export function byId<Found extends HTMLElement = HTMLElement>(id: string): Found {
  const found = document.getElementById(id);
  if (!found) throw new Error(`The page has no #${id}`);
  return found as Found;
}

/** Strings become text nodes, so nothing from the chain is ever read as HTML. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Record<string, string> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

/** Replaces only the nodes that differ, so that an update keeps the focus and selection, and is announced once. */
export function fill(parent: Node, ...children: Child[]): void {
  const focused = parent.contains(document.activeElement) ? document.activeElement?.id : undefined;
  for (const [index, child] of children.entries()) {
    const wanted = typeof child === "string" ? new Text(child) : child;
    const present = parent.childNodes[index];
    if (!present) parent.appendChild(wanted);
    else if (!present.cloneNode().isEqualNode(wanted.cloneNode())) present.replaceWith(wanted);
    else fill(present, ...wanted.childNodes);
  }
  while (parent.childNodes.length > children.length) parent.lastChild?.remove();
  if (focused && document.activeElement?.id !== focused)
    document.getElementById(focused)?.focus({ preventScroll: true });
}

/** One entry of a description list. `tone` names its colour in the style sheet. */
export function entry(term: Child, value: Child, tone?: string): HTMLElement {
  const attributes: Record<string, string> = tone ? { "data-tone": tone } : {};
  return element("div", attributes, element("dt", {}, term), element("dd", {}, value));
}

/** A bar that repeats a figure beside it. `share` is from 0 to 1. */
export function bar(share: number): HTMLElement {
  const made = element("span", { class: "bar", "aria-hidden": "true" });
  made.style.setProperty("--share", share.toFixed(3));
  return made;
}
