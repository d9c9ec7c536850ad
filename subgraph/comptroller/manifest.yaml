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
    calls:
      FeeComptroller: [admin, oracle, attestor, getMinFeeUSD]
