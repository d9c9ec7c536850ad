export {
  handleCustomFeeSwitched,
  handleDisableCustomFeeUSD,
  handleSetCustomFeeUSD,
  handleSetMinFeeUSD,
  handleUpdateCustomFeeUSD,
} from "./fees";
export {
  handleAdminTransferred,
  handleExecute,
  handleInitialized,
  handleSetAttestor,
  handleSetOracle,
  handleTransferAdmin,
  handleUpgraded,
} from "./governance";
export {
  handleGrantRole,
  handleOriginalRoleGranted,
  handleOriginalRoleRevoked,
  handleRoleGranted,
  handleRoleRevoked,
} from "./roles";
export { handleTransferFees, handleWithdrawERC20Token } from "./transfers";
