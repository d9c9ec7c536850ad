import { type Address, type Hex, zeroAddress } from "viem";
import {
  AccessManagerAbi,
  GatewaySettingsAbi,
  IOriginalSettlementAbi,
  TimelockAdminAbi,
} from "../../../../generated/abis.ts";
import type { MarketContract } from "../../../../generated/prisma/client.ts";
import { toHex } from "../../../engine/store/database.ts";
import { CURRENT } from "../../shared/tables/typed-reader.ts";
import { type Audit, optional, orUnchecked } from "../../shared/verify/audit.ts";
import { type Figures, idOf, withExpected } from "../../shared/verify/figures.ts";
import { rateFigures, readDenominator } from "./rates.ts";

const SETTING_VIEWS = [
  ["treasury", "treasuryAddress"],
  ["aggregator", "aggregatorAddress"],
  ["integrator", "integratorAddress"],
  ["orderExpiryWindow", "orderExpiryWindow"],
  ["proposalTimeout", "proposalTimeout"],
  ["intentExpiry", "intentExpiry"],
] as const;

/** Each field, with our view and the original's. */
const LIMIT_VIEWS = [
  ["alphaLimit", "alphaTierLimit", "ALPHA_TIER_LIMIT"],
  ["betaLimit", "betaTierLimit", "BETA_TIER_LIMIT"],
  ["deltaLimit", "deltaTierLimit", "DELTA_TIER_LIMIT"],
  ["omegaLimit", "omegaTierLimit", "OMEGA_TIER_LIMIT"],
  ["titanLimit", "titanTierLimit", "TITAN_TIER_LIMIT"],
] as const;

type PendingChange = (id: Hex) => Promise<{ account: Address; readyAt: bigint }>;

export async function checkSettings(audit: Audit, settings: Address): Promise<void> {
  const { tables } = audit;
  const rows = await tables.settlementSetting.findMany({ where: CURRENT });
  const denominator = await readDenominator(audit, settings);
  const rates = rateFigures(denominator);
  await audit.compare("SettlementSetting", withExpected(rows, [settings]), async ({ row }) => {
    if (!row) return { id: [null, settings, "it has emitted nothing since its start block"] } as Figures;
    const rate = (view: "protocolFeePercent" | "integratorFeePercent") =>
      orUnchecked(audit.read(settings, GatewaySettingsAbi, view));
    const figures: Figures = {
      feeDenominator: [row.feeDenominator, denominator],
      ...rates(row, "protocolFee", await rate("protocolFeePercent")),
      ...rates(row, "integratorFee", await rate("integratorFeePercent")),
    };
    for (const [field, view] of SETTING_VIEWS) {
      figures[field] = [row[field], await orUnchecked(audit.read(settings, GatewaySettingsAbi, view))];
    }
    for (const [field, ours, original] of LIMIT_VIEWS) {
      const limit = await optional(audit.read(settings, GatewaySettingsAbi, ours));
      figures[field] = [
        row[field],
        limit ?? (await orUnchecked(audit.read(settings, IOriginalSettlementAbi, original))),
      ];
    }
    return figures;
  });
  await audit.compare(
    "SupportedToken",
    await tables.supportedToken.findMany({ where: CURRENT }),
    async (row) => ({
      supported: [
        row.supported,
        await audit.read(settings, GatewaySettingsAbi, "isTokenSupported", [toHex(row.id)]),
      ],
    }),
  );
  await compareContract(audit, settings, async (row) => ({
    owner: [row?.owner, await audit.read(settings, GatewaySettingsAbi, "owner")],
  }));
}

export async function checkAccessManager(audit: Audit, manager: Address): Promise<void> {
  const { tables } = audit;
  await compareContract(audit, manager, async (row) => ({
    paused: [row?.paused ?? false, await audit.read(manager, AccessManagerAbi, "paused")],
    shutDown: [row?.shutDown ?? false, await audit.read(manager, AccessManagerAbi, "systemLocked")],
    owner: [row?.owner, await audit.read(manager, AccessManagerAbi, "superAdmin")],
  }));
  await audit.compare("SystemFlag", await tables.systemFlag.findMany({ where: CURRENT }), async (row) => ({
    enabled: [row.enabled, await audit.read(manager, AccessManagerAbi, "systemFlags", [toHex(row.id)])],
  }));
  await audit.compare(
    "BlacklistEntry",
    await tables.blacklistEntry.findMany({ where: CURRENT }),
    async (row) => ({
      blacklisted: [
        row.blacklisted,
        await audit.read(manager, AccessManagerAbi, "isBlacklisted", [toHex(row.id)]),
      ],
    }),
  );
  await checkRoles(audit, manager, async (id) => {
    // The original's answer is longer than ours, so only it decodes in its layout.
    const original = await optional(audit.read(manager, IOriginalSettlementAbi, "pendingAdminChanges", [id]));
    if (original) return { account: original[0], readyAt: original[1] };
    const [account, , readyAt] = await audit.read(manager, AccessManagerAbi, "pendingAdminChanges", [id]);
    return { account, readyAt };
  });
}

export async function checkTimelock(audit: Audit, timelock: Address): Promise<void> {
  const upgrades = await audit.tables.upgrade.findMany({ where: CURRENT });
  const readQueue = (): Promise<readonly Address[]> =>
    audit.read(timelock, TimelockAdminAbi, "getUpgradeQueue");
  await compareContract(audit, timelock, async (row) => ({
    paused: [row?.paused ?? false, await audit.read(timelock, TimelockAdminAbi, "paused")],
    pendingUpgrades: [
      upgrades.filter(({ status }) => status === "PENDING").length,
      (await readQueue()).length,
    ],
  }));

  await audit.compare("Upgrade", upgrades, async (upgrade) => {
    const target = toHex(upgrade.id);
    const queued = (await readQueue()).some((entry) => entry.toLowerCase() === target);
    const figures: Figures = { pending: [upgrade.status === "PENDING", queued] };
    if (!queued) return figures;
    const [implementation, readyAt] = await audit.read(timelock, TimelockAdminAbi, "pendingUpgrades", [
      target,
    ]);
    return {
      ...figures,
      implementation: [upgrade.implementation, implementation],
      readyAt: [upgrade.readyAt, readyAt],
    };
  });
  await checkRoles(audit, timelock, async (id) => {
    const [account, , , readyAt] = await audit.read(timelock, TimelockAdminAbi, "pendingRoleChanges", [id]);
    return { account, readyAt };
  });
}

async function checkRoles(audit: Audit, contract: Address, pendingChange: PendingChange): Promise<void> {
  const where = { ...CURRENT, contract: idOf(contract) };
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
  await audit.compare("RoleChange", await audit.tables.roleChange.findMany({ where }), async (row) => {
    const { account, readyAt } = await pendingChange(toHex(row.id));
    const pending = row.status === "PENDING";
    return {
      account: [pending ? row.account : zeroAddress, account],
      readyAt: [pending ? row.readyAt : 0n, readyAt],
    };
  });
}

/** Also when the index has no row for the contract. */
async function compareContract(
  audit: Audit,
  address: Address,
  figuresOf: (row: MarketContract | null) => Promise<Figures>,
): Promise<void> {
  const id = idOf(address);
  const row = await audit.tables.marketContract.findFirst({ where: { ...CURRENT, id } });
  await audit.compare("MarketContract", [{ id }], () => figuresOf(row));
}
