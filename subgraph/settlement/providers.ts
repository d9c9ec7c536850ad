import { Address } from "@graphprotocol/graph-ts";
import { IOriginalSettlement } from "../generated/SettlementGateway/IOriginalSettlement";
import {
  ProviderBlacklisted,
  ProviderFraudFlagged,
  ProviderReputationUpdated,
} from "../generated/SettlementGateway/SettlementGateway";
import { ensureProvider } from "../shared/parties";
import { label } from "../shared/text";
import { emitsCompanions } from "./gateway";
import { deactivateIntent } from "./intents";

export function handleReputationUpdated(event: ProviderReputationUpdated): void {
  const provider = ensureProvider(event.params.provider);
  provider.successfulOrders = event.params.successfulOrders;
  provider.failedOrders = event.params.failedOrders;
  provider.noShowCount = event.params.noShowCount;
  provider.save();
}

/** The original counts a rejection as a no-show, and emits nothing of it. */
export function syncRecord(gateway: Address, address: Address): void {
  if (emitsCompanions(gateway)) return;
  const result = IOriginalSettlement.bind(gateway).try_getProviderReputation(address);
  if (result.reverted) return;
  const provider = ensureProvider(address);
  provider.successfulOrders = result.value.successfulOrders;
  provider.failedOrders = result.value.failedOrders;
  provider.noShowCount = result.value.noShowCount;
  provider.save();
}

export function handleProviderFraudFlagged(event: ProviderFraudFlagged): void {
  const provider = ensureProvider(event.params.provider);
  provider.flagged = true;
  provider.save();
  deactivateIntent(event.address, event.params.provider);
}

export function handleProviderBlacklisted(event: ProviderBlacklisted): void {
  const provider = ensureProvider(event.params.provider);
  provider.blacklisted = true;
  provider.blacklistReason = label(event.params.reason);
  provider.save();
  deactivateIntent(event.address, event.params.provider);
}
