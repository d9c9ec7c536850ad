import type { Actor } from "../../shared/demo/cast.ts";
import { contractAt, type Deployed } from "../../shared/demo/contract.ts";
import { nth } from "../../shared/demo/random.ts";
import type { Stage } from "../../shared/demo/stage.ts";
import type { Offer } from "./subscriber.ts";

type Ware = [dollarsADay: number, name: string, description: string];

/** What each provider sells. */
export const SHOPS: Ware[][] = [
  [
    [0.33, "Pinning, small", "Keeps 50 GB of files available on two continents."],
    [1.5, "Pinning, medium", "Keeps 500 GB of files available on two continents."],
    [6, "Pinning, large", "Keeps 4 TB of files available on four continents."],
  ],
  [
    [2.4, "Shared node", "JSON-RPC at 50 requests a second."],
    [9.99, "Archive node", "A node of your own, with all past state and traces."],
  ],
  [
    [0.8, "Private relay", "An encrypted tunnel for five devices."],
    [4.25, "Team relay", "An encrypted tunnel for forty devices, with a fixed address."],
  ],
  [[12.5, "Render worker", "One graphics card with 24 GB of memory, around the clock."]],
  [
    [0.15, "Uptime alerts", "Checks ten sites every minute, and tells you when one is down."],
    [3, "Price feed", "Signed prices of 200 assets, every second."],
  ],
];

const MAX_INSTANCES = 100;

export async function openShop(
  stage: Stage,
  { manager, directory }: { manager: Deployed<"ServiceManager">; directory: Deployed<"ServiceDirectory"> },
  provider: Actor,
  wares: Ware[],
): Promise<Offer[]> {
  const opening = stage.send(provider, manager, "newController", [provider.address]);
  await stage.mine();
  const controller = contractAt("ServiceController", opening.event("ControllerDeployed").contractAddress);
  const listings = wares.map(([price]) =>
    stage.send(provider, controller, "newService", [MAX_INSTANCES, stage.tokens.usd.amount(price)]),
  );
  await stage.mine();
  return listings.map((listing, index) => {
    const { service, dayPrice } = listing.event("ServiceConfigured");
    const [, name, description] = nth(wares, index);
    stage.send(provider, directory, "describe", [service, name, description]);
    return { service: contractAt("Service", service), provider, dayPrice };
  });
}
