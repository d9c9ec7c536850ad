import type { VNode } from "preact";
import { addressProblem } from "../../address.ts";
import { pageUrl } from "../../links.ts";
import { readParameter } from "../../location.ts";
import { address, go } from "../route.ts";
import { useStore } from "../store.ts";
import { session } from "../wallet/session.ts";

/** The address that a page is about: the URL's, or else the wallet's. */
export function useSubject(): { id: `0x${string}` | undefined; problem: string | undefined; isOwn: boolean } {
  useStore(address);
  const account = useStore(session)?.account;
  const given = readParameter("id")?.toLowerCase();
  const problem = given && addressProblem(given);
  const id = problem ? undefined : ((given as `0x${string}` | undefined) ?? account);
  return { id, problem, isOwn: id !== undefined && id === account };
}

export function Finder({ page, label }: { page: "account" | "provider" | "order"; label: string }): VNode {
  function onSubmit(event: SubmitEvent): void {
    event.preventDefault();
    go(pageUrl(page, { id: String(new FormData(event.target as HTMLFormElement).get("id")).trim() }));
  }
  return (
    <form class="search" onSubmit={onSubmit}>
      <input
        name="id"
        aria-label={label}
        placeholder={`${label}, 0x…`}
        autocomplete="off"
        autocapitalize="off"
        spellcheck={false}
      />
      <button class="button" type="submit">
        Look up
      </button>
    </form>
  );
}
