import { Address, BigInt } from "@graphprotocol/graph-ts";
import {
  GatewayConfigured,
  Paused,
  SettlementGateway,
  Unpaused,
  Upgraded,
} from "../generated/SettlementGateway/SettlementGateway";
import { MarketContract } from "../generated/schema";
import { ensureContract } from "../shared/governance";
import { setPaused } from "./governance";
import { basisPoints, Rate, readDenominator } from "./rates";

export function ensureGateway(address: Address): MarketContract {
  const gateway = ensureContract(address, "SETTLEMENT", "SettlementGateway");
  if (gateway.settings !== null) return gateway;
  // A proxy may be initialized in a later block than its first event, so it is asked until it names its settings.
  const settings = SettlementGateway.bind(address).try_settings();
  if (settings.reverted || settings.value.equals(Address.zero())) return gateway;
  gateway.settings = settings.value;
  gateway.save();
  return gateway;
}

/** Whether the gateway's events tell everything. If not, the gaps are read from its view functions. */
export function emitsCompanions(address: Address): boolean {
  return ensureGateway(address).emitsCompanions;
}

/** A rate that the gateway gave in an event or a view. */
export function rateOf(address: Address, parts: BigInt): Rate {
  const gateway = ensureGateway(address);
  const settings = gateway.settings;
  const inBasisPoints = gateway.emitsCompanions || settings === null;
  return new Rate(parts, inBasisPoints ? basisPoints() : readDenominator(settings!));
}

export function noteCompanion(address: Address): MarketContract {
  const gateway = ensureGateway(address);
  if (!gateway.emitsCompanions) {
    gateway.emitsCompanions = true;
    gateway.save();
  }
  return gateway;
}

export function handleGatewayConfigured(event: GatewayConfigured): void {
  const gateway = noteCompanion(event.address);
  gateway.settings = event.params.settings;
  gateway.save();
}

export function handleGatewayUpgraded(event: Upgraded): void {
  const gateway = ensureGateway(event.address);
  gateway.implementation = event.params.implementation;
  gateway.save();
}

export function handleGatewayPaused(event: Paused): void {
  setPaused(ensureGateway(event.address), true);
}

export function handleGatewayUnpaused(event: Unpaused): void {
  setPaused(ensureGateway(event.address), false);
}
