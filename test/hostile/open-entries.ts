const SERVICE_OWNER =
  "addLiquidity addListing announce disableListing removeLiquidity transferOwnership updateListing";

/** What a stranger can call: on our contracts, on those that it made, and as an admitted settlement provider. */
const OPEN = {
  ServiceManager: "newController",
  ServiceController: "newService",
  Service: "newInstance",
  ServiceInstance: "makeDeposit setFunder stop withdrawProvider withdrawUser",
  DailyFunding: "deposit renounceOwnership transferOwnership",
  DeviceRental: "createIoTDevice modifyIoTDevice rentIoT withdraw",
  SettlementGateway: `acceptProposal claimHeldFunds createOrder registerAsIntegrator registerIntent rejectProposal
    releaseHeldFunds requestRefund updateIntegratorFee updateIntegratorName updateIntent`,
  AccessManager: "renounceRole",
  TimelockAdmin: "onERC1155BatchReceived onERC1155Received onERC721Received renounceRole",
  ServiceGateway: "addService removeService requestValidation subscribe syncProvider",
  FeeManager: "pay payInBehalfOf withdraw",
  GatewayAccessControl: "announce renounceRole",
  SmartWalletFactory: "createUserSmartWallet getSmartWallet",
  SmartWallet: "authorize authorizeRelayed cancelNonce execute",
  LendingService: `${SERVICE_OWNER} lend withdraw`,
  BorrowService: `${SERVICE_OWNER} borrow liquidate pay setPrice withdraw`,
  FeeComptroller: "transferFees",
  PaidNotary: "notarize transferFeesToComptroller",
  Token: "approve",
};

export const OPEN_ENTRIES = Object.entries(OPEN)
  .flatMap(([contract, names]) => names.split(/\s+/).map((name) => `${contract}.${name}`))
  .sort();
