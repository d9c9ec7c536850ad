// A page shows one network all its life. Choosing another loads a new page, so no late answer can cross over.

// Not trimmed, since a name may have any characters.
let name = new URLSearchParams(location.search).get("network") || undefined;

/** Undefined means the server's first, or only, network. */
export function chosenName(): string | undefined {
  return name;
}

/** Holds on to the default, in case the server's order changes while the page is open. */
export function chooseByDefault(first: string): void {
  name ??= first;
}

/** The chosen network's route, as a relative URL. */
export function routeOf(route: "graphql" | "ready" | "visitor"): string {
  if (name === undefined) return route;
  const problem = routeProblem(name);
  if (problem) throw new Error(problem);
  return `${route}/${encodeURIComponent(name)}`;
}

/** A browser resolves a path's dots, however they are escaped, and would reach another network's route. */
export function routeProblem(network: string): string | undefined {
  return /^\.\.?$/.test(network)
    ? `A network named "${network}" has no URL. Rename it in networks.json.`
    : undefined;
}
