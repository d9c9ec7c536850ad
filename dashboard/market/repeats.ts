// A press replaces the buttons under the pointer and the focus, so its repeat would land on one that was never chosen.

const CHANGING = "dialog button, .tray button, [aria-haspopup=dialog]";

/** Drops the second click of a double click, and the repeats of a held Enter, around forms and actions. */
export function ignoreRepeats(): void {
  addEventListener("click", (event) => event.detail > 1 && drop(event, CHANGING), true);
  addEventListener(
    "keydown",
    (event) => event.repeat && event.key === "Enter" && drop(event, `${CHANGING}, dialog input`),
    true,
  );
}

function drop(event: Event, selector: string): void {
  if (!(event.target instanceof Element && event.target.closest(selector))) return;
  event.preventDefault();
  event.stopPropagation();
}
