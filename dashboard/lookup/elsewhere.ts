import { addressProblem } from "../address.ts";
import { ask } from "../api.ts";
import { byId, type Child, element, fill } from "../dom.ts";
import { formatCount } from "../format.ts";
import { readParameter } from "../location.ts";
import { chosenName } from "../networks/choice.ts";
import { urlOfNetwork } from "../networks/chooser.ts";
import { allNetworks } from "../networks/directory.ts";
import { Panel } from "../panel.ts";

interface Presence {
  name: string;
  /** Undefined when the network could not say. */
  count: number | undefined;
  reason: string | undefined;
}

interface Counts {
  networks: { name: string; query: { all: { totalCount: number } } | null }[];
}

const COUNTS = `query ($names: [String!], $user: String!) {
  networks(names: $names) { name query { all: serviceSubscriptionsConnection(where: { user: $user }) { totalCount } } }
}`;

/** On which other networks the looked-up address has subscriptions. */
export function elsewherePanel(): { panel: Panel<Presence[]>; lookUpAgain(): void } {
  const section = byId("lookup-elsewhere");
  let shown: Presence[] = [];
  const show = (presences: Presence[]): undefined => {
    shown = presences;
    fill(section, ...describe(presences));
  };
  const panel = new Panel("lookup-elsewhere", { load: loadPresences, render: show });
  const lookUpAgain = (): void => {
    show([]);
    panel.reload();
  };
  // Its links carry the revenue's range too.
  addEventListener("change", () => show(shown));
  return { panel, lookUpAgain };
}

async function loadPresences(): Promise<Presence[]> {
  const user = readParameter("address")?.toLowerCase();
  const names = allNetworks().flatMap(({ name }) => (name === chosenName() ? [] : [name]));
  if (!user || addressProblem(user) || allNetworks().length < 2) return [];
  const { data, errors = [] } = await ask<Counts>("graphql", COUNTS, { names, user }).catch((error) => ({
    data: null,
    errors: [{ message: error.message, path: undefined }],
  }));
  return names.map((name, index) => ({
    name,
    count: data?.networks[index]?.query?.all.totalCount,
    reason: (errors.find(({ path }) => path?.[1] === index) ?? errors[0])?.message,
  }));
}

function describe(presences: Presence[]): HTMLElement[] {
  const found = presences.filter(({ count }) => count);
  const unknown = presences.filter(({ count }) => count === undefined);
  const lines: HTMLElement[] = [];
  if (found.length > 0) lines.push(element("p", {}, "Subscriptions on other networks: ", ...listed(found)));
  else if (unknown.length < presences.length) {
    const others = unknown.length > 0 ? "the other networks that answered" : "other networks";
    lines.push(element("p", {}, `No subscriptions on ${others}.`));
  }
  if (unknown.length > 0) lines.push(element("p", {}, "Could not be checked: ", ...listed(unknown)));
  return lines;
}

function listed(presences: Presence[]): Child[] {
  return presences.flatMap(({ name, count, reason = "" }, index) => {
    const attributes = { href: urlOfNetwork(name), ...(count === undefined && { title: reason }) };
    const link = element("a", attributes, element("bdi", {}, name));
    return [index > 0 ? ", " : "", link, count ? ` (${formatCount(count)})` : ""];
  });
}
