export { handleWalletFactoryTrusted } from "./consent";
export {
  handleExcessCredited,
  handleFeeManagerOwnershipTransferred,
  handleFeeManagerUpgraded,
  handleFeePayment,
  handleFeesOwnerChanged,
  handleFeeWithdraw,
  handleServiceConsumptionFee,
} from "./fees";
export { handleAccessControlSet, handleGatewayOwnershipTransferred, handleGatewayUpgraded } from "./gateway";
export { handleLiquidityChanged, handleListingChanged, handleListingCreated } from "./listings";
export { handleBorrow, handleLend, handlePay, handleServiceWithdraw } from "./original/positions";
export { handlePositionChanged } from "./positions";
export {
  handleProviderChanged,
  handleProviderValidated,
  handleServiceAdded,
  handleServiceBanChanged,
  handleServiceDescribed,
  handleServiceOwnershipTransferred,
  handleServiceRemoved,
  handleValidationRequested,
} from "./registry";
export {
  handleAccessOwnershipTransferred,
  handleRoleGranted,
  handleRoleHeld,
  handleRoleRevoked,
} from "./roles";
export {
  handleNewSubscription,
  handleNonceUsed,
  handleSubscriptionDescribed,
  handleSubscriptionUnsigned,
} from "./subscriptions";
export { handleWalletDeployed, handleWalletDescribed } from "./wallets";
