dataSources:
  ServiceGateway:
    events:
      Upgraded: handleGatewayUpgraded
      OwnershipTransferred: handleGatewayOwnershipTransferred
      AccessControlSet: handleAccessControlSet
      ServiceDescribed: handleServiceDescribed
      ServiceAdded: handleServiceAdded
      ServiceRemoved: handleServiceRemoved
      ServiceBanChanged: handleServiceBanChanged
      ProviderChanged: handleProviderChanged
      WalletFactoryTrusted: handleWalletFactoryTrusted
      SubscriptionUnsigned: handleSubscriptionUnsigned
      ValidationRequested: handleValidationRequested
      ProviderValidated: handleProviderValidated
      SubscriptionDescribed: handleSubscriptionDescribed
      NewSubscription: handleNewSubscription
    calls:
      ServiceGateway: [owner, getServicesAndProviders, getSubscriptions]
      GatewayAccessControl: [hasRole]
      PositionService: [owner, getListingsCount, getListing, currentLiquidity]
      SmartWallet: [nonce]
    constantCalls:
      ServiceGateway: [serviceTypeManager, getAccessControl, subscriptions]
      PositionService: [serviceType, serviceProviderName]
      SmartWalletFactory: [getSmartWalletAddress]
  FeeManager:
    events:
      Upgraded: handleFeeManagerUpgraded
      OwnershipTransferred: handleFeeManagerOwnershipTransferred
      FeesOwnerChanged: handleFeesOwnerChanged
      ServiceConsumptionFee: handleServiceConsumptionFee
      FeePayment: handleFeePayment
      ExcessCredited: handleExcessCredited
      Withdraw: handleFeeWithdraw
    calls:
      FeeManager: [owner, getGatewayFeesOwner, getBalance]
    constantCalls:
      FeeManager: [OWNER_FEE]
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
      ServiceGateway.OwnershipTransferred: handleAccessOwnershipTransferred
  PositionService:
    events:
      OwnershipTransferred: handleServiceOwnershipTransferred
      ListingChanged: handleListingChanged
      ListingCreated: handleListingCreated
      LiquidityChanged: handleLiquidityChanged
      PositionChanged: handlePositionChanged
      LendingService.Lend: handleLend
      BorrowService.Borrow: handleBorrow
      BorrowService.Pay: handlePay
      Withdraw: handleServiceWithdraw
    calls:
      PositionService: [getListingsCount, getListing, currentLiquidity]
      SmartWallet: [nonce]
    constantCalls:
      SmartWalletFactory: [getSmartWalletAddress]
  SmartWallet:
    events:
      NonceUsed: handleNonceUsed
