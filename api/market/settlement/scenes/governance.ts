import { encodeAbiParameters, encodeFunctionData, keccak256, slice, toHex } from "viem";
import { nth } from "../../shared/demo/random.ts";
import type { Market } from "./market.ts";

/** The gateway takes no orders on this day. */
export const PAUSED_DAY = 50;

export async function changeSettings({ stage, settings, gateway, integrators }: Market): Promise<void> {
  const { admin } = stage.cast;
  await stage.until(stage.day(25.5));
  const integrator = nth(integrators, 1);
  integrator.feeBps = 60n;
  stage.send(integrator.actor, gateway, "updateIntegratorFee", [integrator.feeBps]);
  stage.send(integrator.actor, gateway, "updateIntegratorName", ["RemitLane"]);

  await stage.until(stage.day(45));
  stage.send(admin, settings, "setProtocolFee", [60n]);
  await stage.until(stage.day(66));
  stage.send(admin, settings, "setTreasuryAddress", [slice(keccak256(toHex("treasury multisig")), 12)]);
}

export async function police({ stage, gateway, access, desks }: Market): Promise<void> {
  const { admin, operator, users } = stage.cast;
  await stage.until(stage.day(desks.fraudulent.lastDay));
  stage.send(operator, gateway, "flagFraudulent", [desks.fraudulent.actor.address]);
  stage.send(admin, access, "revokeRole", [
    keccak256(toHex("PROVIDER_ROLE")),
    desks.fraudulent.actor.address,
  ]);

  await stage.until(stage.day(PAUSED_DAY));
  stage.send(admin, gateway, "pause", []);
  stage.send(admin, access, "emergencyShutdown", []);
  await stage.until(stage.day(PAUSED_DAY + 0.5));
  stage.send(admin, access, "restoreSystem", []);
  stage.send(admin, gateway, "unpause", []);
  stage.send(operator, access, "setBlacklistStatus", [nth(users, users.length - 1).address, true]);

  await stage.until(stage.day(desks.unreliable.lastDay));
  stage.send(admin, gateway, "blacklistProvider", [
    desks.unreliable.actor.address,
    "Repeated missed payouts",
  ]);
  // The absent desk last renewed its 30-day intent on day 40.
  await stage.until(stage.day(71));
  stage.send(operator, gateway, "expireIntent", [desks.absent.actor.address]);
}

/** Leaves one upgrade executed, one cancelled and one pending, each of its own proxy. */
export async function upgradeContracts({
  stage,
  gateway,
  access,
  settings,
  timelock,
}: Market): Promise<void> {
  const { admin, operator } = stage.cast;
  await stage.until(stage.day(30));
  const gatewayCode = await stage.deploy("SettlementGateway", []);
  const staging = await stage.deploy("ERC1967Proxy", [
    gatewayCode.address,
    encodeFunctionData({
      abi: gateway.abi,
      functionName: "initialize",
      args: [access.address, settings.address],
    }),
  ]);
  await stage.until(stage.day(31));
  stage.send(admin, timelock, "scheduleUpgrade", [gateway.address, gatewayCode.address]);
  stage.send(admin, timelock, "scheduleUpgrade", [staging.address, gatewayCode.address]);
  await stage.until(stage.day(32));
  stage.send(admin, timelock, "cancelUpgrade", [staging.address]);
  await stage.until(stage.day(33));
  stage.send(operator, timelock, "performUpkeep", [
    encodeAbiParameters([{ type: "address" }], [gateway.address]),
  ]);

  await stage.until(stage.day(89));
  const accessCode = await stage.deploy("AccessManager", []);
  stage.send(admin, timelock, "scheduleUpgrade", [access.address, accessCode.address]);
}

export async function changeRoles({ stage, access, timelock }: Market): Promise<void> {
  const { admin, operator, treasury } = stage.cast;
  await stage.until(stage.day(12));
  const executor = keccak256(toHex("EXECUTOR_ROLE"));
  const grant = stage.send(admin, timelock, "scheduleRoleChange", [operator.address, executor, true]);
  const handover = stage.send(admin, access, "scheduleAdminChange", [treasury.address, true]);
  await stage.until(stage.day(13));
  stage.send(admin, access, "cancelAdminChange", [handover.event("AdminChangeScheduled").operationId]);
  await stage.until(stage.day(14));
  stage.send(admin, timelock, "executeRoleChange", [grant.event("RoleChangeScheduled").operationId]);
}
