export {
  handleAccessPaused,
  handleAccessRoleGranted,
  handleAccessRoleRevoked,
  handleAccessUnpaused,
  handleAccessUpgraded,
  handleBlacklistStatusChanged,
  handleEmergencyShutdown,
  handleSystemFlagUpdated,
  handleSystemRestored,
} from "./access";
export {
  handleAdminChangeExecuted,
  handleAdminChangeScheduled,
  handleOriginalAdminChangeScheduled,
  handleRoleAssigned,
} from "./admin-changes";
export {
  handleGatewayConfigured,
  handleGatewayPaused,
  handleGatewayUnpaused,
  handleGatewayUpgraded,
} from "./gateway";
export { handleHeldFundsClaimed, handlePaymentHeld } from "./held-funds";
export {
  handleIntegratorFeeUpdated,
  handleIntegratorNameUpdated,
  handleIntegratorRegistered,
} from "./integrators";
export {
  handleIntentCapacityChanged,
  handleIntentExpired,
  handleIntentRegistered,
  handleIntentReleased,
  handleIntentTermsSet,
  handleIntentUpdated,
} from "./intents";
export { handleOrderCreated, handleOrderReopened, handleOrderTermsSet } from "./orders";
export {
  handleAccessHaltChanged,
  handleGatewayHaltChanged,
  handlePaymentWindowOpened,
  handleProviderExcused,
} from "./payment-window";
export { handleOrderRefunded, handleSettlementExecuted, handleTreasuryNamed } from "./payouts";
export {
  handleProposalAccepted,
  handleProposalCancelled,
  handleProposalCreated,
  handleProposalRejected,
  handleProposalTimeout,
} from "./proposals";
export { handleProviderBlacklisted, handleProviderFraudFlagged, handleReputationUpdated } from "./providers";
export {
  handleAggregatorAddressUpdated,
  handleDefaultIntegratorSet,
  handleOrderExpiryWindowUpdated,
  handleProposalTimeoutUpdated,
  handleProtocolFeeUpdated,
  handleSettingsInitialized,
  handleSettingsOwnershipTransferred,
  handleSupportedTokenUpdated,
  handleTierLimitsUpdated,
  handleTreasuryAddressUpdated,
} from "./settings";
export {
  handleRoleChangeExecuted,
  handleRoleChangeScheduled,
  handleTimelockPaused,
  handleTimelockRoleGranted,
  handleTimelockRoleRevoked,
  handleTimelockUnpaused,
  handleUpgradeCancelled,
  handleUpgradeExecuted,
  handleUpgradeScheduled,
} from "./timelock";
