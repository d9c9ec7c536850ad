import { ask, readReadiness } from "../api.ts";
import { chooseByDefault, chosenName } from "./choice.ts";

export interface Network {
  name: string;
  chainId: number | null;
  nativeSymbol: string | null;
}

const NETWORKS = "{ networks { name chainId nativeSymbol } }";

let networks: Network[] = [];
let unindexed: string[] = [];

/** Empty until the API has answered. */
export function allNetworks(): readonly Network[] {
  return networks;
}

/** Undefined until the API has answered, and when the URL names a network that it does not serve. */
export function chosenNetwork(): Network | undefined {
  const wanted = chosenName();
  return networks.find(({ name }) => wanted === undefined || name === wanted);
}

export function unindexedNames(): readonly string[] {
  return unindexed;
}

/** Keeps the former list if the API does not answer. */
export async function refreshNetworks(): Promise<void> {
  const answer = await ask<{ networks: Network[] }>("graphql", NETWORKS).catch(() => undefined);
  networks = answer?.data?.networks ?? networks;
  const [first, second] = networks;
  if (!first || !second) return;
  chooseByDefault(first.name);
  const states = (await readReadiness("ready"))?.networks;
  if (states) unindexed = Object.keys(states).filter((name) => !states[name]?.head);
}
