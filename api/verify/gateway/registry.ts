import { type Hex, hexToBigInt, isAddressEqual } from "viem";
import {
  PositionServiceAbi,
  ServiceGatewayAbi,
  SmartWalletAbi,
  SmartWalletFactoryAbi,
} from "../../../generated/abis.ts";
import { toHex } from "../../store/database.ts";
import { CURRENT } from "../../store/typed-reader.ts";
import { type Audit, optional } from "../audit.ts";
import { type Figures, GATEWAY_ROWS, groupBy, listingRowId, whereReadable, withExpected } from "./rows.ts";
import { kindOf } from "./services.ts";

export async function checkProviders(audit: Audit, gateway: Hex): Promise<void> {
  const [, providers] = await audit.read(gateway, ServiceGatewayAbi, "getServicesAndProviders");
  const rows = await audit.tables.provider.findMany({ where: CURRENT });
  const known = providers.map(({ provider }) => provider);
  await audit.compare("Provider", withExpected(rows, known), async ({ id, row }) => {
    const listed = providers.find(({ provider }) => isAddressEqual(provider, toHex(id)));
    const stage = await optional(audit.read(gateway, ServiceGatewayAbi, "validationOf", [toHex(id)]));
    return whereReadable({
      validated: [row?.validated, listed?.validated ?? false],
      validationRequested: [row?.validationRequested, stage === undefined ? undefined : stage > 0],
    });
  });
}

export async function checkServices(audit: Audit, gateway: Hex): Promise<void> {
  const [registered] = await audit.read(gateway, ServiceGatewayAbi, "getServicesAndProviders");
  const rows = await audit.tables.gatewayService.findMany({ where: CURRENT });
  await audit.compare("GatewayService", withExpected(rows, registered), async ({ id, row }) => {
    const address = toHex(id);
    const count = await optional(audit.read(gateway, ServiceGatewayAbi, "subscriptionCount", [address]));
    const name = await optional(audit.read(id, PositionServiceAbi, "serviceProviderName"));
    const serviceType = await optional(audit.read(id, PositionServiceAbi, "serviceType"));
    return whereReadable({
      registered: [row?.registered, registered.some((service) => isAddressEqual(service, address))],
      provider: [
        row?.provider,
        await optional(audit.read(gateway, ServiceGatewayAbi, "providerOf", [address])),
      ],
      subscriptionCount: [row && BigInt(row.subscriptionCount), count],
      name: [row?.name, name?.replaceAll("\0", "")],
      kind: [row?.kind, serviceType && kindOf(serviceType)],
    });
  });
}

export async function checkSubscriptions(audit: Audit, gateway: Hex): Promise<void> {
  const rows = await audit.tables.serviceSubscription.findMany({ where: GATEWAY_ROWS });
  const users = groupBy(rows, (row) => row.user);
  await audit.compare("Account", users, async ({ id, rows: own }) => {
    const onChain = await audit.read(gateway, ServiceGatewayAbi, "getSubscriptions", [toHex(id)]);
    const services = onChain.map(({ service, listingId }) => listingRowId(service, listingId));
    return {
      subscriptions: [
        own
          .map((row) => toHex(row.service))
          .sort()
          .join(),
        services.sort().join(),
      ],
    };
  });

  const counts = new Map(
    groupBy(rows, (row) => row.id.subarray(0, 20)).map((it) => [toHex(it.id), it.rows.length]),
  );
  const services = await audit.tables.gatewayService.findMany({ where: CURRENT });
  await audit.compare("GatewayService", services, async ({ id }) => {
    const count = await optional(audit.read(gateway, ServiceGatewayAbi, "subscriptionCount", [toHex(id)]));
    return whereReadable({ subscriptions: [BigInt(counts.get(toHex(id)) ?? 0), count] });
  });
}

export async function checkWallets(audit: Audit, factory: Hex): Promise<void> {
  await audit.compare(
    "SmartWallet",
    await audit.tables.smartWallet.findMany(),
    async (row): Promise<Figures> => {
      const owner = await optional(audit.read(row.id, SmartWalletAbi, "owner"));
      if (owner === undefined) return {};
      return {
        id: [row.id, await audit.read(factory, SmartWalletFactoryAbi, "getSmartWalletAddress", [owner])],
        owner: [row.owner, owner],
        salt: [
          row.salt,
          hexToBigInt(await audit.read(factory, SmartWalletFactoryAbi, "computeSalt", [owner])),
        ],
      };
    },
  );
}
