import { concat, type Hex, keccak256, stringToHex, zeroAddress, zeroHash } from "viem";
import { FeeManagerAbi, GatewayAccessControlAbi, ServiceGatewayAbi } from "../../../../generated/abis.ts";
import { toHex } from "../../../engine/store/database.ts";
import { CURRENT } from "../../shared/tables/typed-reader.ts";
import { type Audit, optional } from "../../shared/verify/audit.ts";
import { type Figures, idOf, withExpected } from "../../shared/verify/figures.ts";
import { GATEWAY_ROWS } from "./rows.ts";

const ROLE_NAMES = ["HIGH_LEVEL_OPERATOR", "LOW_LEVEL_OPERATOR", "FINANCIAL_OWNER", "FINANCIAL_OPERATOR"];
const ROLES = [zeroHash, ...ROLE_NAMES.map((name) => keccak256(stringToHex(name)))];

export async function checkOwners(audit: Audit): Promise<void> {
  const { ServiceGateway, FeeManager } = audit.contracts;
  const where = { ...GATEWAY_ROWS, name: { not: "SmartWalletFactory" } };
  const rows = await audit.tables.marketContract.findMany({ where });
  const named = [ServiceGateway, FeeManager].filter((address) => address !== undefined);
  await audit.compare("MarketContract", withExpected(rows, named), async ({ id, row }) => {
    // Our access control has no owner but the holder of its admin role.
    const admins =
      row?.name === "GatewayAccessControl"
        ? await optional(audit.read(id, GatewayAccessControlAbi, "getRoleMembers", [zeroHash]))
        : undefined;
    const owner = admins ? admins[0] : await audit.read(id, FeeManagerAbi, "owner");
    const figures: Figures = { owner: [row?.owner ?? zeroAddress, owner] };
    if (toHex(id) === FeeManager) {
      figures.feeRecipient = [row?.feeRecipient, await audit.read(id, FeeManagerAbi, "getGatewayFeesOwner")];
    }
    return figures;
  });
}

export async function checkRoles(audit: Audit, gateway: Hex): Promise<void> {
  const contract = await optional(audit.read(gateway, ServiceGatewayAbi, "getAccessControl"));
  if (contract === undefined)
    return audit.skip("gateway roles", "the contract does not answer getAccessControl()");
  const held: Hex[] = [];
  for (const role of ROLES) {
    const members = await optional(audit.read(contract, GatewayAccessControlAbi, "getRoleMembers", [role]));
    if (!members) audit.skip("lists of gateway role holders", "the original cannot list them");
    held.push(...(members ?? []).map((member) => concat([contract, role, member])));
  }
  const where = { ...CURRENT, contract: idOf(contract) };
  const rows = await audit.tables.roleAssignment.findMany({ where });
  await audit.compare("RoleAssignment", withExpected(rows, held), async ({ id, row }) => {
    const [role, account] = [toHex(id.subarray(20, 52)), toHex(id.subarray(52))];
    return {
      active: [row?.active, await audit.read(contract, GatewayAccessControlAbi, "hasRole", [role, account])],
    };
  });
}
