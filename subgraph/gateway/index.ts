export {
  handleExcessCredited,
  handleFeePayment,
  handleFeeWithdraw,
  handleServiceConsumptionFee,
} from "./fees";
export {
  handleAccessControlSet,
  handleFeeManagerOwnershipTransferred,
  handleFeeManagerUpgraded,
  handleFeesOwnerChanged,
  handleGatewayOwnershipTransferred,
  handleGatewayUpgraded,
  handleRoleGranted,
  handleRoleHeld,
  handleRoleRevoked,
} from "./governance";
export { handleLiquidityChanged, handleListingChanged, handleListingCreated } from "./listings";
export { handlePositionChanged } from "./positions";
export {
  handleProviderValidated,
  handleServiceAdded,
  handleServiceDescribed,
  handleServiceRemoved,
  handleValidationRequested,
} from "./registry";
export { handleNewSubscription, handleSubscriptionDescribed } from "./subscriptions";
export { handleWalletDeployed, handleWalletDescribed } from "./wallets";
