import type { Check } from "../shared/verify/audit.ts";
import { checkFees } from "./checks/fees.ts";
import { checkOwners, checkRoles } from "./checks/governance.ts";
import { checkRegistry, checkSubscriptions, checkWallets } from "./checks/registry.ts";
import { checkListingsAndPositions } from "./checks/services.ts";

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
