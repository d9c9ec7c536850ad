dataSources:
  FeeComptroller:
    events:
      Upgraded: handleUpgraded
      Initialized: handleInitialized
      AdminTransferred: handleAdminTransferred
      RoleGranted: handleRoleGranted
      RoleRevoked: handleRoleRevoked
      SetAttestor: handleSetAttestor
      SetOracle: handleSetOracle
      Execute: handleExecute
      SetMinFeeUSD: handleSetMinFeeUSD
      CustomFeeSwitched: handleCustomFeeSwitched
      UpdateCustomFeeUSD: handleUpdateCustomFeeUSD
      TransferFees: handleTransferFees
      WithdrawERC20Token: handleWithdrawERC20Token
      IOriginalComptroller.TransferAdmin: handleTransferAdmin
      IOriginalComptroller.RoleGranted: handleOriginalRoleGranted
      IOriginalComptroller.GrantRole: handleGrantRole
      IOriginalComptroller.RoleRevoked: handleOriginalRoleRevoked
      IOriginalComptroller.SetCustomFeeUSD: handleSetCustomFeeUSD
      IOriginalComptroller.DisableCustomFeeUSD: handleDisableCustomFeeUSD
    calls:
      FeeComptroller: [admin, oracle, attestor, getMinFeeUSD, getMinFeeUSDFor]
