import { Address, BigInt, Bytes, ethereum } from "@graphprotocol/graph-ts";
import {
  AggregatorAddressUpdated,
  DefaultIntegratorSet,
  GatewaySettings,
  Initialized,
  OrderExpiryWindowUpdated,
  OwnershipTransferred,
  ProposalTimeoutUpdated,
  ProtocolFeeUpdated,
  SupportedTokenUpdated,
  TierLimitsUpdated,
  TreasuryAddressUpdated,
} from "../generated/GatewaySettings/GatewaySettings";
import { MarketContract, SettlementSetting, SupportedToken } from "../generated/schema";
import { ensureContract } from "../shared/governance";
import { ensureToken } from "../shared/token";

export function handleSettingsOwnershipTransferred(event: OwnershipTransferred): void {
  setOwner(event.address, event.params.newOwner);
}

/** The first event of an initialization whose other events give every remaining field. */
export function handleDefaultIntegratorSet(event: DefaultIntegratorSet): void {
  const setting = new SettlementSetting(event.address);
  setting.integrator = event.params.integrator;
  setting.integratorFeeBps = event.params.feeBps;
  setting.save();
}

export function handleSettingsInitialized(event: Initialized): void {
  const setting = ensureSetting(event.address);
  setting.treasury = event.params.treasury;
  setting.aggregator = event.params.aggregator;
  setting.protocolFeeBps = event.params.fee;
  setting.orderExpiryWindow = event.params.expiry;
  setting.proposalTimeout = event.params.timeout;
  setting.intentExpiry = event.params.intentExpiry;
  setting.save();
  setOwner(event.address, event.params.owner);
}

export function handleProtocolFeeUpdated(event: ProtocolFeeUpdated): void {
  const setting = ensureSetting(event.address);
  setting.protocolFeeBps = event.params.newFee;
  setting.save();
}

export function handleTierLimitsUpdated(event: TierLimitsUpdated): void {
  const setting = ensureSetting(event.address);
  setting.alphaLimit = event.params.alphaLimit;
  setting.betaLimit = event.params.betaLimit;
  setting.deltaLimit = event.params.deltaLimit;
  setting.omegaLimit = event.params.omegaLimit;
  setting.titanLimit = event.params.titanLimit;
  setting.save();
}

export function handleTreasuryAddressUpdated(event: TreasuryAddressUpdated): void {
  const setting = ensureSetting(event.address);
  setting.treasury = event.params.newTreasury;
  setting.save();
}

export function handleAggregatorAddressUpdated(event: AggregatorAddressUpdated): void {
  const setting = ensureSetting(event.address);
  setting.aggregator = event.params.newAggregator;
  setting.save();
}

export function handleOrderExpiryWindowUpdated(event: OrderExpiryWindowUpdated): void {
  const setting = ensureSetting(event.address);
  setting.orderExpiryWindow = event.params.newWindow;
  setting.save();
}

export function handleProposalTimeoutUpdated(event: ProposalTimeoutUpdated): void {
  const setting = ensureSetting(event.address);
  setting.proposalTimeout = event.params.newTimeout;
  setting.save();
}

export function handleSupportedTokenUpdated(event: SupportedTokenUpdated): void {
  ensureSetting(event.address);
  const support = new SupportedToken(event.params.token);
  support.token = ensureToken(event.params.token);
  support.supported = event.params.supported;
  support.save();
}

function ensureSettingsContract(address: Address): MarketContract {
  return ensureContract(address, "SETTLEMENT", "GatewaySettings");
}

function setOwner(address: Address, owner: Bytes): void {
  const contract = ensureSettingsContract(address);
  contract.owner = owner;
  contract.save();
}

/** The settings, read from the contract if its events did not give them from the start. */
function ensureSetting(address: Address): SettlementSetting {
  const known = SettlementSetting.load(address);
  if (known != null) return known;
  ensureSettingsContract(address);
  const contract = GatewaySettings.bind(address);
  const setting = new SettlementSetting(address);
  setting.treasury = addressOrNull(contract.try_treasuryAddress());
  setting.aggregator = addressOrNull(contract.try_aggregatorAddress());
  setting.integrator = addressOrNull(contract.try_integratorAddress());
  setting.integratorFeeBps = numberOrNull(contract.try_integratorFeePercent());
  setting.protocolFeeBps = numberOrNull(contract.try_protocolFeePercent());
  setting.orderExpiryWindow = numberOrNull(contract.try_orderExpiryWindow());
  setting.proposalTimeout = numberOrNull(contract.try_proposalTimeout());
  setting.intentExpiry = numberOrNull(contract.try_intentExpiry());
  setting.alphaLimit = numberOrNull(contract.try_alphaTierLimit());
  setting.betaLimit = numberOrNull(contract.try_betaTierLimit());
  setting.deltaLimit = numberOrNull(contract.try_deltaTierLimit());
  setting.omegaLimit = numberOrNull(contract.try_omegaTierLimit());
  setting.titanLimit = numberOrNull(contract.try_titanTierLimit());
  setting.save();
  return setting;
}

function addressOrNull(result: ethereum.CallResult<Address>): Bytes | null {
  return result.reverted ? null : result.value;
}

function numberOrNull(result: ethereum.CallResult<BigInt>): BigInt | null {
  return result.reverted ? null : result.value;
}
