import {
  ProviderBlacklisted,
  ProviderFraudFlagged,
  ProviderReputationUpdated,
} from "../generated/SettlementGateway/SettlementGateway";
import { ensureProvider } from "../shared/parties";
import { deactivateIntent } from "./intents";

export function handleReputationUpdated(event: ProviderReputationUpdated): void {
  const provider = ensureProvider(event.params.provider);
  provider.successfulOrders = event.params.successfulOrders;
  provider.failedOrders = event.params.failedOrders;
  provider.noShowCount = event.params.noShowCount;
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
  provider.blacklistReason = event.params.reason;
  provider.save();
  deactivateIntent(event.address, event.params.provider);
}
