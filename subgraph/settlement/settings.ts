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
import { IOriginalSettlement } from "../generated/GatewaySettings/IOriginalSettlement";
import { MarketContract, SettlementSetting, SupportedToken } from "../generated/schema";
import { ensureContract } from "../shared/governance";
import { ensureToken } from "../shared/token";
import { basisPoints, Rate, readDenominator } from "./rates";

export function handleSettingsOwnershipTransferred(event: OwnershipTransferred): void {
  setOwner(event.address, event.params.newOwner);
}

/** The first event of an initialization whose other events give every remaining field. */
export function handleDefaultIntegratorSet(event: DefaultIntegratorSet): void {
  const setting = new SettlementSetting(event.address);
  setting.integrator = event.params.integrator;
  setting.feeDenominator = basisPoints();
  setIntegratorFee(setting, event.params.feeBps);
  setting.save();
}

export function handleSettingsInitialized(event: Initialized): void {
  const setting = ensureSetting(event.address);
  setting.treasury = event.params.treasury;
  setting.aggregator = event.params.aggregator;
  setProtocolFee(setting, event.params.fee);
  setting.orderExpiryWindow = event.params.expiry;
  setting.proposalTimeout = event.params.timeout;
  setting.intentExpiry = event.params.intentExpiry;
  setting.save();
  setOwner(event.address, event.params.owner);
}

export function handleProtocolFeeUpdated(event: ProtocolFeeUpdated): void {
  const setting = ensureSetting(event.address);
  setProtocolFee(setting, event.params.newFee);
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
  setting.feeDenominator = readDenominator(address);
  const integratorFee = contract.try_integratorFeePercent();
  if (!integratorFee.reverted) setIntegratorFee(setting, integratorFee.value);
  const protocolFee = contract.try_protocolFeePercent();
  if (!protocolFee.reverted) setProtocolFee(setting, protocolFee.value);
  setting.orderExpiryWindow = numberOrNull(contract.try_orderExpiryWindow());
  setting.proposalTimeout = numberOrNull(contract.try_proposalTimeout());
  setting.intentExpiry = numberOrNull(contract.try_intentExpiry());
  readTierLimits(address, setting);
  setting.save();
  return setting;
}

function readTierLimits(address: Address, setting: SettlementSetting): void {
  const ours = GatewaySettings.bind(address);
  const original = IOriginalSettlement.bind(address);
  const isOurs = !ours.try_alphaTierLimit().reverted;
  setting.alphaLimit = numberOrNull(isOurs ? ours.try_alphaTierLimit() : original.try_ALPHA_TIER_LIMIT());
  setting.betaLimit = numberOrNull(isOurs ? ours.try_betaTierLimit() : original.try_BETA_TIER_LIMIT());
  setting.deltaLimit = numberOrNull(isOurs ? ours.try_deltaTierLimit() : original.try_DELTA_TIER_LIMIT());
  setting.omegaLimit = numberOrNull(isOurs ? ours.try_omegaTierLimit() : original.try_OMEGA_TIER_LIMIT());
  setting.titanLimit = numberOrNull(isOurs ? ours.try_titanTierLimit() : original.try_TITAN_TIER_LIMIT());
}

function setProtocolFee(setting: SettlementSetting, parts: BigInt): void {
  const rate = new Rate(parts, setting.feeDenominator!);
  setting.protocolFeeBps = rate.bpsRoundedDown;
  setting.protocolFeeRate = rate.exact;
}

function setIntegratorFee(setting: SettlementSetting, parts: BigInt): void {
  const rate = new Rate(parts, setting.feeDenominator!);
  setting.integratorFeeBps = rate.bpsRoundedDown;
  setting.integratorFeeRate = rate.exact;
}

function addressOrNull(result: ethereum.CallResult<Address>): Bytes | null {
  return result.reverted ? null : result.value;
}

function numberOrNull(result: ethereum.CallResult<BigInt>): BigInt | null {
  return result.reverted ? null : result.value;
}
