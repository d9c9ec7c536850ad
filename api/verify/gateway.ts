import type { Check } from "./audit.ts";
import { checkFees } from "./gateway/fees.ts";
import { checkOwners, checkRoles } from "./gateway/governance.ts";
import { checkRegistry, checkSubscriptions, checkWallets } from "./gateway/registry.ts";
import { checkListingsAndPositions } from "./gateway/services.ts";

/** Holds the gateway, its services, the fee manager and the wallets against their view functions. */
export const checkGateway: Check = async (audit) => {
  const { ServiceGateway, FeeManager, SmartWalletFactory } = audit.contracts;
  await checkOwners(audit);
  if (ServiceGateway !== undefined) {
    await checkRoles(audit, ServiceGateway);
    await checkRegistry(audit, ServiceGateway);
    await checkSubscriptions(audit, ServiceGateway);
    await checkListingsAndPositions(audit, ServiceGateway);
  }
  if (FeeManager !== undefined) await checkFees(audit, FeeManager);
  if (SmartWalletFactory !== undefined) await checkWallets(audit, SmartWalletFactory);
};
