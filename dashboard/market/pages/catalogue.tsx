import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { addressProblem } from "../../address.ts";
import { readParameter, urlWith } from "../../location.ts";
import type { Market } from "../data.ts";
import { Card } from "../parts/layout.tsx";
import { ServiceList } from "../parts/service-list.tsx";
import { address, go } from "../route.ts";
import { useStore } from "../store.ts";

const KINDS = { all: "All", metered: "Metered", rental: "Rental", gateway: "Gateway" };
const TYPING_PAUSE_MS = 250;
const MOST_WORDS = 8;

export function CataloguePage({ market }: { market: Market }): VNode {
  useStore(address);
  const search = readParameter("q") ?? "";
  const kind = Object.keys(KINDS).find((each) => each === readParameter("kind")) ?? "all";
  const [typed, setTyped] = useState(search);

  useEffect(() => setTyped((last) => (last.trim() === search ? last : search)), [search]);
  useEffect(() => {
    const timer = setTimeout(() => go(urlWith({ q: typed.trim() }), "replaceState"), TYPING_PAUSE_MS);
    return () => clearTimeout(timer);
  }, [typed]);

  const offered = {
    active: true,
    ...(kind === "all"
      ? { protocol_in: ["METERED", "RENTAL", "GATEWAY"] }
      : { protocol: kind.toUpperCase() }),
  };
  const words = search.split(/\s+/).filter(Boolean).slice(0, MOST_WORDS);
  const tools = (
    <div class="filters">
      <fieldset class="segments" aria-label="Kind of service">
        {Object.entries(KINDS).map(([value, label]) => (
          <label key={value}>
            <input
              type="radio"
              name="kind"
              checked={value === kind}
              onChange={() => go(urlWith({ kind: value === "all" ? "" : value }))}
            />
            {label}
          </label>
        ))}
      </fieldset>
      <input
        type="search"
        aria-label="Search services"
        placeholder="Search by name or address"
        maxLength={200}
        value={typed}
        onInput={(event) => setTyped(event.currentTarget.value)}
      />
    </div>
  );
  return (
    <Card
      title="Services"
      about="Names and descriptions are self-reported: nobody vouches for them."
      tools={tools}
    >
      <ServiceList
        market={market}
        where={{ and: [offered, ...words.map((word) => matching(word, market))] }}
        empty={search ? "No service matches that." : "Nothing is on offer yet."}
      />
    </Card>
  );
}

function matching(word: string, { hasDescriptions }: Market): object {
  const address = word.toLowerCase();
  // Not by name, or a stranger could pass for an address by taking it as a name.
  if (!addressProblem(address))
    return { or: [{ contract: address }, { provider: address }, { token: address }] };
  // The API takes % and _ as wildcards.
  const text = `%${word.replace(/[\\%_]/g, "\\$&")}%`;
  return {
    or: [{ name_contains_nocase: text }, ...(hasDescriptions ? [{ description_contains_nocase: text }] : [])],
  };
}
