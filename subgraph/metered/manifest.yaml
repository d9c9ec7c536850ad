dataSources:
  ServiceManager:
    events:
      ControllerConfigured: handleControllerConfigured
      ControllerDeployed: handleControllerDeployed
    constantCalls:
      ServiceController: [providerAddress, tokToken]
  ServiceDirectory:
    events:
      ServiceDescribed: handleServiceDescribed
templates:
  ServiceController:
    events:
      ServiceConfigured: handleServiceConfigured
      ServiceDeployed: handleServiceDeployed
    constantCalls:
      Service: [maxInstances, dayPrice]
  Service:
    events:
      InstanceConfigured: handleInstanceConfigured
      InstanceOffered: handleInstanceOffered
      InstanceDeployed: handleInstanceDeployed
    constantCalls:
      ServiceInstance: [userAddress]
  ServiceInstance:
    events:
      DepositMade: handleDepositMade
      Withdrawn: handleWithdrawn
      Retracted: handleRetracted
      ServiceStopped: handleServiceStopped
      FunderSet: handleFunderSet
    constantCalls:
      DailyFunding: [targetContract, dailyAmount]
  DailyFunding:
    events:
      DepositMade: handlePlanDeposit
