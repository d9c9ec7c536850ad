import { concat, type Hex, keccak256, stringToHex, zeroAddress, zeroHash } from "viem";
import { FeeManagerAbi, GatewayAccessControlAbi, ServiceGatewayAbi } from "../../../generated/abis.ts";
import { toBytes, toHex } from "../../store/database.ts";
import { CURRENT } from "../../store/typed-reader.ts";
import { type Audit, optional } from "../audit.ts";
import { type Figures, GATEWAY_ROWS, withExpected } from "./rows.ts";

const ROLE_NAMES = ["HIGH_LEVEL_OPERATOR", "LOW_LEVEL_OPERATOR", "FINANCIAL_OWNER", "FINANCIAL_OPERATOR"];
const ROLES = [zeroHash, ...ROLE_NAMES.map((name) => keccak256(stringToHex(name)))];

export async function checkOwners(audit: Audit): Promise<void> {
  const where = { ...GATEWAY_ROWS, name: { not: "SmartWalletFactory" } };
  await audit.compare(
    "MarketContract",
    await audit.tables.marketContract.findMany({ where }),
    async (row) => {
      if (row.name === "GatewayAccessControl") {
        const [owner] = await audit.read(row.id, GatewayAccessControlAbi, "getRoleMembers", [zeroHash]);
        return { owner: [row.owner, owner] };
      }
      const figures: Figures = {
        owner: [row.owner ?? zeroAddress, await audit.read(row.id, FeeManagerAbi, "owner")],
      };
      if (row.name === "FeeManager") {
        figures.feeRecipient = [
          row.feeRecipient ?? row.owner,
          await audit.read(row.id, FeeManagerAbi, "getGatewayFeesOwner"),
        ];
      }
      return figures;
    },
  );
}

export async function checkRoles(audit: Audit, gateway: Hex): Promise<void> {
  const contract = await optional(audit.read(gateway, ServiceGatewayAbi, "getAccessControl"));
  if (contract === undefined) return;
  const held: Hex[] = [];
  for (const role of ROLES) {
    const members = await optional(audit.read(contract, GatewayAccessControlAbi, "getRoleMembers", [role]));
    held.push(...(members ?? []).map((member) => concat([contract, role, member])));
  }
  const where = { ...CURRENT, contract: new Uint8Array(toBytes(contract)) };
  const rows = await audit.tables.roleAssignment.findMany({ where });
  await audit.compare("RoleAssignment", withExpected(rows, held), async ({ id, row }) => {
    const [role, account] = [toHex(id.subarray(20, 52)), toHex(id.subarray(52))];
    return {
      active: [row?.active, await audit.read(contract, GatewayAccessControlAbi, "hasRole", [role, account])],
    };
  });
}
