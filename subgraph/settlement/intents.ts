import { Address, BigInt } from "@graphprotocol/graph-ts";
import {
  IntentCapacityChanged,
  IntentExpired,
  IntentRegistered,
  IntentReleased,
  IntentTermsSet,
  IntentUpdated,
  SettlementGateway,
} from "../generated/SettlementGateway/SettlementGateway";
import { Intent } from "../generated/schema";
import { ensureProvider } from "../shared/parties";
import { label } from "../shared/text";
import { emitsCompanions, noteCompanion, rateOf } from "./gateway";

export function handleIntentTermsSet(event: IntentTermsSet): void {
  noteCompanion(event.address);
  const intent = emptyIntent(event.params.provider);
  intent.currency = label(event.params.currency);
  setFeeRange(event.address, intent, event.params.minFeeBps, event.params.maxFeeBps);
  intent.save();
}

export function handleIntentRegistered(event: IntentRegistered): void {
  const provider = event.params.provider;
  let intent: Intent | null = emitsCompanions(event.address) ? Intent.load(provider) : null;
  if (intent == null) {
    intent = emptyIntent(provider);
    // The event holds only the currency's hash. It stays if the gateway cannot be asked for the text.
    intent.currency = event.params.currency.toHexString();
  }
  intent.availableAmount = event.params.availableAmount;
  intent.commitmentWindow = event.params.commitmentWindow;
  intent.registeredAt = event.block.timestamp;
  intent.expiresAt = event.params.expiresAt;
  intent.active = true;
  intent.save();
  syncIntent(event.address, provider);
}

export function handleIntentCapacityChanged(event: IntentCapacityChanged): void {
  noteCompanion(event.address);
  setCapacity(event.address, event.params.provider, event.params.availableAmount);
}

export function handleIntentUpdated(event: IntentUpdated): void {
  setCapacity(event.address, event.params.provider, event.params.newAmount);
}

export function handleIntentReleased(event: IntentReleased): void {
  syncIntent(event.address, event.params.provider);
}

export function handleIntentExpired(event: IntentExpired): void {
  deactivateIntent(event.address, event.params.provider);
}

export function deactivateIntent(gateway: Address, provider: Address): void {
  const intent = Intent.load(provider);
  if (intent != null) {
    intent.active = false;
    intent.save();
  }
  if (!emitsCompanions(gateway)) syncIntent(gateway, provider);
}

/**
 * Reads the intent from the gateway unless events have given all of it. Without companion events capacity
 * moves silently, so it is read at every event that names the provider and never added up.
 */
export function syncIntent(gateway: Address, provider: Address): void {
  if (emitsCompanions(gateway) && Intent.load(provider) != null) return;
  const result = SettlementGateway.bind(gateway).try_getProviderIntent(provider);
  if (result.reverted || !result.value.provider.equals(provider)) return;
  const view = result.value;
  const intent = emptyIntent(provider);
  intent.currency = label(view.currency);
  intent.availableAmount = view.availableAmount;
  setFeeRange(gateway, intent, view.minFeeBps, view.maxFeeBps);
  intent.commitmentWindow = view.commitmentWindow;
  intent.registeredAt = view.registeredAt;
  intent.expiresAt = view.expiresAt;
  intent.active = view.isActive;
  intent.save();
}

function setCapacity(gateway: Address, provider: Address, availableAmount: BigInt): void {
  const intent = Intent.load(provider);
  if (intent != null) {
    intent.availableAmount = availableAmount;
    intent.save();
  }
  syncIntent(gateway, provider);
}

function setFeeRange(gateway: Address, intent: Intent, least: BigInt, most: BigInt): void {
  const min = rateOf(gateway, least);
  intent.minFeeBps = min.bpsRoundedDown;
  intent.minFeeRate = min.exact;
  const max = rateOf(gateway, most);
  intent.maxFeeBps = max.bpsRoundedDown;
  intent.maxFeeRate = max.exact;
}

function emptyIntent(provider: Address): Intent {
  const intent = new Intent(provider);
  intent.provider = ensureProvider(provider).id;
  intent.availableAmount = BigInt.zero();
  intent.minFeeBps = BigInt.zero();
  intent.minFeeRate = BigInt.zero();
  intent.maxFeeBps = BigInt.zero();
  intent.maxFeeRate = BigInt.zero();
  intent.commitmentWindow = BigInt.zero();
  intent.registeredAt = BigInt.zero();
  intent.expiresAt = BigInt.zero();
  intent.active = false;
  return intent;
}
