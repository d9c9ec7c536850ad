dataSources:
  SettlementGateway:
    events:
      GatewayConfigured: handleGatewayConfigured
      Upgraded: handleGatewayUpgraded
      Paused: handleGatewayPaused
      Unpaused: handleGatewayUnpaused
      IntegratorRegistered: handleIntegratorRegistered
      IntegratorFeeUpdated: handleIntegratorFeeUpdated
      IntegratorNameUpdated: handleIntegratorNameUpdated
      IntentTermsSet: handleIntentTermsSet
      IntentCapacityChanged: handleIntentCapacityChanged
      IntentRegistered: handleIntentRegistered
      IntentUpdated: handleIntentUpdated
      IntentExpired: handleIntentExpired
      IntentReleased: handleIntentReleased
      OrderTermsSet: handleOrderTermsSet
      OrderCreated: handleOrderCreated
      OrderReopened: handleOrderReopened
      SettlementProposalCreated: handleProposalCreated
      SettlementProposalAccepted: handleProposalAccepted
      SettlementProposalRejected: handleProposalRejected
      SettlementProposalTimeout: handleProposalTimeout
      SettlementProposalCancelled: handleProposalCancelled
      PaymentWindowOpened: handlePaymentWindowOpened
      SettlementHaltChanged: handleGatewayHaltChanged
      ProviderExcused: handleProviderExcused
      PaymentHeld: handlePaymentHeld
      HeldFundsClaimed: handleHeldFundsClaimed
      TreasuryNamed: handleTreasuryNamed
      SettlementExecuted: handleSettlementExecuted
      OrderRefunded: handleOrderRefunded
      ProviderReputationUpdated: handleReputationUpdated
      ProviderBlacklisted: handleProviderBlacklisted
      ProviderFraudFlagged: handleProviderFraudFlagged
    calls:
      SettlementGateway: [getOrder, getProposal, getProviderIntent, getIntegratorInfo]
      GatewaySettings: [treasuryAddress]
      IOriginalSettlement: [getProviderReputation]
    constantCalls:
      SettlementGateway: [settings]
      GatewaySettings: [MAX_BPS]
  GatewaySettings:
    events:
      OwnershipTransferred: handleSettingsOwnershipTransferred
      DefaultIntegratorSet: handleDefaultIntegratorSet
      Initialized: handleSettingsInitialized
      ProtocolFeeUpdated: handleProtocolFeeUpdated
      TierLimitsUpdated: handleTierLimitsUpdated
      SupportedTokenUpdated: handleSupportedTokenUpdated
      TreasuryAddressUpdated: handleTreasuryAddressUpdated
      AggregatorAddressUpdated: handleAggregatorAddressUpdated
      OrderExpiryWindowUpdated: handleOrderExpiryWindowUpdated
      ProposalTimeoutUpdated: handleProposalTimeoutUpdated
    calls:
      GatewaySettings:
        - treasuryAddress
        - aggregatorAddress
        - integratorAddress
        - integratorFeePercent
        - protocolFeePercent
        - orderExpiryWindow
        - proposalTimeout
        - intentExpiry
        - alphaTierLimit
        - betaTierLimit
        - deltaTierLimit
        - omegaTierLimit
        - titanTierLimit
      IOriginalSettlement:
        [ALPHA_TIER_LIMIT, BETA_TIER_LIMIT, DELTA_TIER_LIMIT, OMEGA_TIER_LIMIT, TITAN_TIER_LIMIT]
    constantCalls:
      GatewaySettings: [MAX_BPS]
  AccessManager:
    events:
      Upgraded: handleAccessUpgraded
      Paused: handleAccessPaused
      Unpaused: handleAccessUnpaused
      EmergencyShutdown: handleEmergencyShutdown
      SystemRestored: handleSystemRestored
      RoleGranted: handleAccessRoleGranted
      RoleRevoked: handleAccessRoleRevoked
      AdminChangeScheduled: handleAdminChangeScheduled
      AdminChangeExecuted: handleAdminChangeExecuted
      SystemFlagUpdated: handleSystemFlagUpdated
      BlacklistStatusChanged: handleBlacklistStatusChanged
      IOriginalSettlement.AdminChangeScheduled: handleOriginalAdminChangeScheduled
      SettlementHaltChanged: handleAccessHaltChanged
      RoleAssigned: handleRoleAssigned
    calls:
      AccessManager: [superAdmin]
      IOriginalSettlement: [pendingAdminChanges]
  TimelockAdmin:
    events:
      Paused: handleTimelockPaused
      Unpaused: handleTimelockUnpaused
      RoleGranted: handleTimelockRoleGranted
      RoleRevoked: handleTimelockRoleRevoked
      RoleChangeScheduled: handleRoleChangeScheduled
      RoleChangeExecuted: handleRoleChangeExecuted
      UpgradeScheduled: handleUpgradeScheduled
      UpgradeExecuted: handleUpgradeExecuted
      UpgradeCancelled: handleUpgradeCancelled
