export { handleCustomFeeSwitched, handleSetMinFeeUSD, handleUpdateCustomFeeUSD } from "./fees";
export {
  handleAdminTransferred,
  handleExecute,
  handleInitialized,
  handleRoleGranted,
  handleRoleRevoked,
  handleSetAttestor,
  handleSetOracle,
  handleUpgraded,
} from "./governance";
export { handleTransferFees, handleWithdrawERC20Token } from "./transfers";
