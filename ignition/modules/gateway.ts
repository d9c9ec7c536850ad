import { buildModule, type ContractFuture, type Future } from "@nomicfoundation/ignition-core";

/** The gateway and its parts, with one lending and one borrowing service that the deployer provides. */
export default buildModule("Gateway", (m) => {
  const providerName = m.getParameter("providerName", "House");
  const collateralRatio = m.getParameter("collateralRatio", 1_500_000_000_000_000_000n);

  const behindProxy = <Name extends string>(name: Name, initializeArguments: ContractFuture<string>[]) => {
    const code = m.contract(name, [], { id: `${name}Implementation` });
    const initialize = m.encodeFunctionCall(code, "initialize", initializeArguments);
    return m.contractAt(name, m.contract("ERC1967Proxy", [code, initialize], { id: `${name}Proxy` }));
  };

  const GatewayAccessControl = m.contract("GatewayAccessControl");
  const ServiceTypeManager = m.contract("ServiceTypeManager");
  const SmartWalletFactory = m.contract("SmartWalletFactory");
  const FeeManager = behindProxy("FeeManager", []);
  const ServiceGateway = behindProxy("ServiceGateway", [
    ServiceTypeManager,
    GatewayAccessControl,
    FeeManager,
  ]);
  m.call(FeeManager, "setRIFGateway", [ServiceGateway]);
  m.call(ServiceGateway, "trustWalletFactory", [SmartWalletFactory, true]);

  const common = [ServiceGateway, SmartWalletFactory, providerName];
  const LendingService = m.contract("LendingService", common);
  const BorrowService = m.contract("BorrowService", [...common, collateralRatio]);
  for (const service of [LendingService, BorrowService]) {
    const name = service.contractName;
    const serviceType = m.staticCall(service, "serviceType");
    const allowed: Future = m.call(ServiceTypeManager, "addServiceType", [serviceType], {
      id: `allow${name}`,
    });
    m.call(ServiceGateway, "addService", [service], { id: `add${name}`, after: [allowed] });
  }

  return {
    ServiceGateway,
    FeeManager,
    SmartWalletFactory,
    GatewayAccessControl,
    ServiceTypeManager,
    LendingService,
    BorrowService,
  };
});
