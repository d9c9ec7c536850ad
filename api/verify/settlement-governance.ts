import { type Address, type Hex, hexToBytes, zeroAddress } from "viem";
import { AccessManagerAbi, GatewaySettingsAbi, TimelockAdminAbi } from "../../generated/abis.ts";
import { toHex } from "../store/database.ts";
import { CURRENT } from "../store/typed-reader.ts";
import { type Audit, type Figure, optional } from "./audit.ts";

type Figures = Record<string, [indexed: Figure, onChain: Figure]>;

const SETTING_VIEWS = [
  ["treasury", "treasuryAddress"],
  ["aggregator", "aggregatorAddress"],
  ["integrator", "integratorAddress"],
  ["integratorFeeBps", "integratorFeePercent"],
  ["protocolFeeBps", "protocolFeePercent"],
  ["orderExpiryWindow", "orderExpiryWindow"],
  ["proposalTimeout", "proposalTimeout"],
  ["intentExpiry", "intentExpiry"],
  ["alphaLimit", "alphaTierLimit"],
  ["betaLimit", "betaTierLimit"],
  ["deltaLimit", "deltaTierLimit"],
  ["omegaLimit", "omegaTierLimit"],
  ["titanLimit", "titanTierLimit"],
] as const;

export async function checkSettings(audit: Audit, settings: Address): Promise<void> {
  const { tables } = audit;
  await audit.compare(
    "SettlementSetting",
    await tables.settlementSetting.findMany({ where: CURRENT }),
    async (row) => {
      const figures: Figures = {};
      for (const [field, view] of SETTING_VIEWS) {
        Object.assign(
          figures,
          await ifAnswered(field, row[field], audit.read(settings, GatewaySettingsAbi, view)),
        );
      }
      return figures;
    },
  );
  await audit.compare("SupportedToken", await tables.supportedToken.findMany({ where: CURRENT }), (row) =>
    ifAnswered(
      "supported",
      row.supported,
      audit.read(settings, GatewaySettingsAbi, "isTokenSupported", [toHex(row.id)]),
    ),
  );
  await audit.compare("MarketContract", await contractRows(audit, settings), (row) =>
    ifAnswered("owner", row.owner, audit.read(settings, GatewaySettingsAbi, "owner")),
  );
}

export async function checkAccessManager(audit: Audit, manager: Address): Promise<void> {
  const { tables } = audit;
  await audit.compare("MarketContract", await contractRows(audit, manager), async (row) => ({
    ...(await ifAnswered("paused", row.paused, audit.read(manager, AccessManagerAbi, "paused"))),
    ...(await ifAnswered("shutDown", row.shutDown, audit.read(manager, AccessManagerAbi, "systemLocked"))),
    ...(await ifAnswered("owner", row.owner, audit.read(manager, AccessManagerAbi, "superAdmin"))),
  }));
  await audit.compare("SystemFlag", await tables.systemFlag.findMany({ where: CURRENT }), (row) =>
    ifAnswered("enabled", row.enabled, audit.read(manager, AccessManagerAbi, "systemFlags", [toHex(row.id)])),
  );
  await audit.compare("BlacklistEntry", await tables.blacklistEntry.findMany({ where: CURRENT }), (row) =>
    ifAnswered(
      "blacklisted",
      row.blacklisted,
      audit.read(manager, AccessManagerAbi, "isBlacklisted", [toHex(row.id)]),
    ),
  );
  const ours = (await optional(audit.read(manager, AccessManagerAbi, "adminChangeCount"))) !== undefined;
  await checkRoles(audit, manager, ours, async (id) => {
    const [account, , readyAt] = await audit.read(manager, AccessManagerAbi, "pendingAdminChanges", [id]);
    return { account, readyAt };
  });
}

export async function checkTimelock(audit: Audit, timelock: Address): Promise<void> {
  const upgrades = await audit.tables.upgrade.findMany({ where: CURRENT });
  const pending = upgrades.filter((upgrade) => upgrade.status === "PENDING");
  const queue = await optional(audit.read(timelock, TimelockAdminAbi, "getUpgradeQueue"));
  await audit.compare("MarketContract", await contractRows(audit, timelock), async (row) => ({
    ...(await ifAnswered("paused", row.paused, audit.read(timelock, TimelockAdminAbi, "paused"))),
    ...(queue && { pendingUpgrades: [BigInt(pending.length), BigInt(queue.length)] }),
  }));

  // The design does not fix the layout of a pending upgrade, so only our own timelock's is read.
  const ours = (await optional(audit.read(timelock, TimelockAdminAbi, "roleChangeCount"))) !== undefined;
  await audit.compare("Upgrade", queue ? upgrades : [], async (upgrade) => {
    const target = toHex(upgrade.id);
    const queued = queue?.some((entry) => entry.toLowerCase() === target);
    const figures: Figures = { pending: [upgrade.status === "PENDING", queued] };
    if (!queued || !ours) return figures;
    const [implementation, readyAt] = await audit.read(timelock, TimelockAdminAbi, "pendingUpgrades", [
      target,
    ]);
    return {
      ...figures,
      implementation: [upgrade.implementation, implementation],
      readyAt: [upgrade.readyAt, readyAt],
    };
  });
  await checkRoles(audit, timelock, ours, async (id) => {
    const [account, , , readyAt] = await audit.read(timelock, TimelockAdminAbi, "pendingRoleChanges", [id]);
    return { account, readyAt };
  });
}

async function checkRoles(
  audit: Audit,
  contract: Address,
  ours: boolean,
  pendingChange: (id: Hex) => Promise<{ account: Address; readyAt: bigint }>,
): Promise<void> {
  const where = { ...CURRENT, contract: new Uint8Array(hexToBytes(contract)) };
  await audit.compare(
    "RoleAssignment",
    await audit.tables.roleAssignment.findMany({ where }),
    async (row) => ({
      active: [
        row.active,
        await audit.read(contract, AccessManagerAbi, "hasRole", [toHex(row.role), toHex(row.account)]),
      ],
    }),
  );
  if (!ours) return;
  await audit.compare("RoleChange", await audit.tables.roleChange.findMany({ where }), async (row) => {
    const { account, readyAt } = await pendingChange(toHex(row.id));
    const pending = row.status === "PENDING";
    return {
      account: [pending ? row.account : zeroAddress, account],
      readyAt: [pending ? row.readyAt : 0n, readyAt],
    };
  });
}

function contractRows(audit: Audit, address: Address) {
  return audit.tables.marketContract.findMany({
    where: { ...CURRENT, id: new Uint8Array(hexToBytes(address)) },
  });
}

/** The design does not fix the names of these views, so one that another deployment lacks is passed over. */
async function ifAnswered(field: string, indexed: Figure, read: Promise<Figure>): Promise<Figures> {
  const onChain = await optional(read);
  return onChain === undefined ? {} : { [field]: [indexed, onChain] };
}
