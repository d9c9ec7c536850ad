import { zeroAddress, zeroHash } from "viem";
import {
  AccessManagerAbi,
  GatewaySettingsAbi,
  IOriginalSettlementAbi,
  SettlementGatewayAbi,
} from "../../../generated/abis.ts";
import { deployAnswering, hashOf, index } from "./support.ts";

const asOriginal = (abi) => [
  ...IOriginalSettlementAbi,
  ...abi.filter(({ name }) => !IOriginalSettlementAbi.some((item) => item.name === name)),
];

/** Rates are parts of 100,000. One order of 1,000, whose only proposal is rejected. */
export async function playSettlement({ stage }) {
  const { admin, treasury, operator, users, providers, partners } = stage.cast;
  const [user, provider, app] = [users[4].address, providers[2].address, partners[0].address];
  const { usd } = stage.tokens;
  const settings = await deployAnswering(stage, asOriginal(GatewaySettingsAbi), {
    MAX_BPS: 100_000n,
    ALPHA_TIER_LIMIT: 1n,
    BETA_TIER_LIMIT: 2n,
    DELTA_TIER_LIMIT: 3n,
    OMEGA_TIER_LIMIT: 4n,
    TITAN_TIER_LIMIT: 5n,
    owner: admin.address,
    treasuryAddress: treasury.address,
    protocolFeePercent: 1_999n,
    integratorFeePercent: 0n,
    isTokenSupported: true,
  });
  index(stage, "GatewaySettings", settings);
  settings.emit("Initialized", admin.address, treasury.address, operator.address, 1_999n, 900n, 60n, 600n);

  // Its proxy is made in one block and initialized in another.
  const gateway = await deployAnswering(stage, asOriginal(SettlementGatewayAbi), {
    settings: zeroAddress,
    paused: false,
    getProviderIntent: [zeroAddress, "", 0n, 0n, 0n, 0n, 0n, 0n, false],
    getProviderReputation: [zeroAddress, 0n, 0n, 0n, 0n, 0n, 0n, false, false],
  });
  index(stage, "SettlementGateway", gateway).emit("Upgraded", settings.address);
  await stage.mine();
  gateway.answer("settings", settings.address);

  const [order, proposal, now] = [hashOf("order"), hashOf("proposal"), BigInt(stage.now)];
  const terms = [order, user, usd.address, 1_000n, 0, 1, user, now, now + 900n];
  gateway.answer("getOrder", [...terms, zeroHash, zeroAddress, app, 250n, zeroHash]);
  gateway.answer("getProposal", [proposal, order, provider, 1_000n, 1_505n, now, now + 60n, 2]);
  const intent = [provider, "NGN", 9_000n, 100n, 2_000n, now, now + 600n, 60n, true];
  gateway.answer("getProviderIntent", intent, [provider]);
  gateway.answer("getProviderReputation", [provider, 0n, 0n, 0n, 1n, 0n, now, false, false], [provider]);
  gateway.answer("getIntegratorInfo", [true, 250n, "App", now]);
  gateway.answer("getUserNonce", 1n);
  gateway.answer("proposalExecuted", false);
  gateway.emit("IntegratorRegistered", app, 250n, "App", now);
  gateway.emit("IntentRegistered", provider, "NGN", 9_000n, 60n, now + 600n);
  gateway.emit("OrderCreated", order, user, usd.address, 1_000n, 0, now + 900n, hashOf("message"));
  gateway.emit("SettlementProposalCreated", proposal, order, provider, 1_000n, 1_505n, now + 60n);
  gateway.emit("SettlementProposalRejected", proposal, provider, "Busy");
  stage.send(admin, usd, "transfer", [gateway.address, 1_000n]);
  await stage.mine();
  return { settings, gateway, ...(await playAdminChanges(stage)) };
}

async function playAdminChanges(stage) {
  const [founder, heir, other] = stage.cast.visitors.map(({ address }) => address.toLowerCase());
  const access = await deployAnswering(stage, asOriginal(AccessManagerAbi), {
    superAdmin: founder,
    paused: false,
    systemLocked: false,
    hasRole: true,
    pendingAdminChanges: [zeroAddress, 0n, false, false],
  });
  index(stage, "AccessManager", access);
  const changes = {
    executed: hashOf("executed"),
    cancelled: hashOf("cancelled"),
    pending: hashOf("pending"),
  };
  const readyAt = BigInt(stage.now);
  // The heir holds the role beforehand, so the handover grants nothing.
  for (const holder of [founder, heir]) {
    access.emit("RoleGranted", zeroHash, holder, founder);
    access.emit("RoleAssigned", holder, zeroHash, founder);
  }
  access.emit("AdminChangeScheduled", heir, true, readyAt, changes.executed);
  access.emit("AdminChangeScheduled", heir, false, readyAt, changes.pending);
  access.answer("pendingAdminChanges", [heir, readyAt, false, true], [changes.pending]);
  access.emit("AdminChangeScheduled", other, false, readyAt, changes.cancelled);
  access.emit("AdminChangeScheduled", other, false, 0n, changes.cancelled);
  await stage.mine();

  access.answer("superAdmin", heir);
  access.answer("hasRole", false, [zeroHash, founder]);
  access.emit("RoleRevoked", zeroHash, founder, founder);
  access.emit("RoleAssigned", heir, zeroHash, founder);
  await stage.mine();

  // The super admin gives up the role and someone else is granted it, which is no handover.
  access.answer("hasRole", false, [zeroHash, heir]);
  access.emit("RoleRevoked", zeroHash, heir, heir);
  await stage.mine();
  access.emit("RoleGranted", zeroHash, other, heir);
  await stage.mine();
  return { access, heir, changes };
}
