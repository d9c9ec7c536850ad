dataSources:
  DeviceRental:
    events:
      OwnershipTransferred: handleOwnershipTransferred
      PaymentTokenSet: handlePaymentTokenSet
      SetFee: handleSetFee
      DeviceDescribed: handleDeviceDescribed
      CreateIotDevice: handleCreateIotDevice
      ModifyIotDevice: handleModifyIotDevice
      RentIot: handleRentIot
      TakeFee: handleTakeFee
      Withdraw: handleWithdraw
    calls:
      DeviceRental: [owner, getFee, getIoTDevice]
    constantCalls:
      DeviceRental: [token]
      DeviceRental as DeviceContent: [getIoTDevice]
