import { type Hex, hexToBigInt, isAddressEqual } from "viem";
import {
  PositionServiceAbi,
  ServiceGatewayAbi,
  SmartWalletAbi,
  SmartWalletFactoryAbi,
} from "../../../../generated/abis.ts";
import { toHex } from "../../../engine/store/database.ts";
import { CURRENT } from "../../shared/tables/typed-reader.ts";
import { type Audit, optional, orUnchecked } from "../../shared/verify/audit.ts";
import {
  countBy,
  type Figures,
  groupBy,
  idOf,
  Unchecked,
  withExpected,
} from "../../shared/verify/figures.ts";
import { asStored } from "../../shared/verify/text.ts";
import { GATEWAY_ROWS, listingRowId } from "./rows.ts";
import { kindOf } from "./services.ts";

const ADDED_SILENTLY = "the original adds a service with no event, and it shows at the gateway's next one";

/** The gateway's services and providers. Strangers can make the list longer than a node will read. */
export async function checkRegistry(audit: Audit, gateway: Hex): Promise<void> {
  const listed = await orUnchecked(audit.read(gateway, ServiceGatewayAbi, "getServicesAndProviders"));
  const [registered, providers] = listed instanceof Unchecked ? [[], []] : listed;
  const ifListed = (figure: boolean): boolean | Unchecked => (listed instanceof Unchecked ? listed : figure);

  const providerRows = await audit.tables.provider.findMany({ where: CURRENT });
  const validated = new Map(providers.map((entry) => [entry.provider.toLowerCase() as Hex, entry.validated]));
  await audit.compare("Provider", withExpected(providerRows, [...validated.keys()]), async ({ id, row }) => {
    const stage = await orUnchecked(audit.read(gateway, ServiceGatewayAbi, "validationOf", [toHex(id)]));
    return {
      validated: [row?.validated ?? false, ifListed(validated.get(toHex(id)) ?? false)],
      validationRequested: [
        row?.validationRequested ?? false,
        stage instanceof Unchecked ? stage : stage > 0,
      ],
    };
  });

  const rows = await audit.tables.gatewayService.findMany({ where: CURRENT });
  await audit.compare("GatewayService", withExpected(rows, registered), async ({ id, row }) => {
    if (!row) return { registered: [null, true, ADDED_SILENTLY] } as Figures;
    const address = toHex(id);
    const name = await orUnchecked(audit.read(id, PositionServiceAbi, "serviceProviderName"));
    const serviceType = await orUnchecked(audit.read(id, PositionServiceAbi, "serviceType"));
    const provider = row.accepted
      ? await readProvider(audit, gateway, address)
      : new Unchecked("the service changed hands, and its new owner has not accepted it");
    return {
      registered: [row.registered, ifListed(registered.some((service) => isAddressEqual(service, address)))],
      provider: [row.provider, provider],
      // A gateway without this view bans nothing.
      banned: [
        row.banned,
        (await optional(audit.read(gateway, ServiceGatewayAbi, "isBanned", [address]))) ?? false,
      ],
      name: [row.name ?? "", name instanceof Unchecked ? name : asStored(name)],
      kind: [row.kind, serviceType instanceof Unchecked ? serviceType : kindOf(serviceType)],
    };
  });
}

/** The original keeps no record of who added a service. */
async function readProvider(audit: Audit, gateway: Hex, service: Hex): Promise<Hex | Unchecked> {
  const recorded = await optional(audit.read(gateway, ServiceGatewayAbi, "providerOf", [service]));
  return recorded ?? orUnchecked(audit.read(service, PositionServiceAbi, "owner"));
}

export async function checkSubscriptions(audit: Audit, gateway: Hex): Promise<void> {
  const rows = await audit.tables.serviceSubscription.findMany({ where: GATEWAY_ROWS });
  const services = await audit.tables.gatewayService.findMany({ where: CURRENT });
  const forgers = services.filter(({ unsignedCount }) => unsignedCount > 0).map(({ id }) => toHex(id));
  await audit.compare(
    "Account",
    groupBy(rows, (row) => row.user),
    async ({ id, rows: own }) => {
      const entries = await orUnchecked(
        audit.read(gateway, ServiceGatewayAbi, "getSubscriptions", [toHex(id)]),
      );
      const shown = own.map((row) => toHex(row.service)).sort();
      const onChain =
        entries instanceof Unchecked
          ? entries
          : signedOnly(
              entries.map(({ service, listingId }) => listingRowId(service, listingId)),
              shown,
              forgers,
            ).join();
      return { subscriptions: [shown.join(), onChain] };
    },
  );

  const shownCount = countBy(rows.map((row) => row.id.subarray(0, 20)));
  await audit.compare("GatewayService", services, async ({ id, subscriptionCount, unsignedCount }) => {
    const count = await orUnchecked(audit.read(gateway, ServiceGatewayAbi, "subscriptionCount", [toHex(id)]));
    return {
      subscriptionCount: [subscriptionCount, count],
      subscriptions: [shownCount(id) + BigInt(unsignedCount), count],
    };
  });
  audit.skip(
    "subscriptions that are not shown",
    "a service reported them for accounts that had not signed for it",
    services.reduce((sum, { unsignedCount }) => sum + unsignedCount, 0),
  );
}

/** The gateway's list, sorted, without what is left over of services that reported unsigned subscriptions. */
function signedOnly(onChain: Hex[], shown: Hex[], forgers: Hex[]): Hex[] {
  const left = [...shown];
  return onChain.sort().filter((offer) => {
    const place = left.indexOf(offer);
    if (place >= 0) left.splice(place, 1);
    return place >= 0 || !forgers.some((service) => offer.startsWith(service));
  });
}

export async function checkWallets(audit: Audit, factory: Hex): Promise<void> {
  const wallets = await audit.tables.smartWallet.findMany();
  const addressOf = (owner: Hex): Promise<Hex> =>
    audit.read(factory, SmartWalletFactoryAbi, "getSmartWalletAddress", [owner]);
  await audit.compare("SmartWallet", wallets, async (row): Promise<Figures> => {
    const owner = await orUnchecked(audit.read(row.id, SmartWalletAbi, "owner"));
    if (owner instanceof Unchecked) return { owner: [row.owner, owner] };
    return {
      id: [row.id, await addressOf(owner)],
      owner: [row.owner, owner],
      salt: [row.salt, hexToBigInt(await audit.read(factory, SmartWalletFactoryAbi, "computeSalt", [owner]))],
    };
  });

  // No subscription of an unvalidated provider is shown without its user's wallet, so a missing one shows.
  const indexed = countBy(wallets.map(({ id }) => id));
  const subscriptions = await audit.tables.serviceSubscription.findMany({
    where: { ...GATEWAY_ROWS, selfReported: true },
  });
  await audit.compare(
    "Account",
    groupBy(subscriptions, (row) => row.user),
    async ({ id }) => ({ wallets: [indexed(idOf(await addressOf(toHex(id)))), 1n] }),
  );
}
