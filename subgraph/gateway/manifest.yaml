dataSources:
  ServiceGateway:
    events:
      Upgraded: handleGatewayUpgraded
      OwnershipTransferred: handleGatewayOwnershipTransferred
      AccessControlSet: handleAccessControlSet
      ServiceDescribed: handleServiceDescribed
      ServiceAdded: handleServiceAdded
      ServiceRemoved: handleServiceRemoved
      ValidationRequested: handleValidationRequested
      ProviderValidated: handleProviderValidated
      SubscriptionDescribed: handleSubscriptionDescribed
      NewSubscription: handleNewSubscription
  FeeManager:
    events:
      Upgraded: handleFeeManagerUpgraded
      OwnershipTransferred: handleFeeManagerOwnershipTransferred
      FeesOwnerChanged: handleFeesOwnerChanged
      ServiceConsumptionFee: handleServiceConsumptionFee
      FeePayment: handleFeePayment
      ExcessCredited: handleExcessCredited
      Withdraw: handleFeeWithdraw
  SmartWalletFactory:
    events:
      WalletDescribed: handleWalletDescribed
      Deployed: handleWalletDeployed
templates:
  GatewayAccessControl:
    events:
      RoleHeld: handleRoleHeld
      RoleGranted: handleRoleGranted
      RoleRevoked: handleRoleRevoked
  PositionService:
    events:
      ListingChanged: handleListingChanged
      ListingCreated: handleListingCreated
      LiquidityChanged: handleLiquidityChanged
      PositionChanged: handlePositionChanged
