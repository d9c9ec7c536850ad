import type { ComponentChildren, VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { Store, useStore } from "../store.ts";

/** The form that is open over the page. */
export const sheet = new Store<VNode | undefined>(undefined);

export function closeSheet(): void {
  // At once, since nothing behind it can take the focus while it is open.
  document.querySelector("dialog")?.close();
  sheet.value = undefined;
}

addEventListener("popstate", closeSheet);

export function Sheet(): VNode {
  const content = useStore(sheet);
  const dialog = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => {
    if (content && !dialog.current?.open) dialog.current?.showModal();
  }, [content]);
  // `close` comes late, and would take away a form that was opened again right after Escape.
  return (
    <dialog
      ref={dialog}
      onCancel={closeSheet}
      aria-labelledby="sheet-title"
      onClose={() => dialog.current?.open || closeSheet()}
    >
      {content}
    </dialog>
  );
}

export function Opens({
  form,
  primary,
  children,
}: {
  form: VNode;
  primary?: boolean;
  children: ComponentChildren;
}): VNode {
  const open = (): void => {
    sheet.value = form;
  };
  return (
    <button class={primary ? "button primary" : "button"} type="button" aria-haspopup="dialog" onClick={open}>
      {children}
    </button>
  );
}
