import { buildModule } from "@nomicfoundation/ignition-core";
import { keccak256, parseEther, toHex } from "viem";

/** The deployer holds every office that a parameter does not give away. Only the timelock can upgrade. */
export default buildModule("Settlement", (m) => {
  const deployer = m.getAccount(0);
  const aggregator = m.getParameter("aggregator", deployer);

  const TimelockAdmin = m.contract("TimelockAdmin", [
    [deployer],
    [deployer],
    deployer,
    deployer,
    m.getParameter("chainlinkKeeper", deployer),
  ]);

  const behindProxy = <Name extends string>(name: Name, args: Parameters<typeof m.encodeFunctionCall>[2]) => {
    const implementation = m.contract(name, [], { id: `${name}Implementation` });
    const initialize = m.encodeFunctionCall(implementation, "initialize", args);
    const proxy = m.contract("ERC1967Proxy", [implementation, initialize], { id: `${name}Proxy` });
    return m.contractAt(name, proxy);
  };

  const AccessManager = behindProxy("AccessManager", [
    TimelockAdmin,
    deployer,
    m.getParameter("operators", []),
  ]);
  m.call(AccessManager, "grantRole", [keccak256(toHex("AGGREGATOR_ROLE")), aggregator]);

  const GatewaySettings = m.contract("GatewaySettings");
  const initialized = m.call(GatewaySettings, "initialize", [
    {
      initialOwner: deployer,
      treasury: m.getParameter("treasury", deployer),
      aggregator,
      protocolFee: m.getParameter("protocolFeeBps", 100),
      integrator: m.getParameter("integrator", deployer),
      integratorFee: m.getParameter("integratorFeeBps", 50),
      alphaLimit: m.getParameter("alphaLimit", parseEther("3000")),
      betaLimit: m.getParameter("betaLimit", parseEther("5000")),
      deltaLimit: m.getParameter("deltaLimit", parseEther("7000")),
      omegaLimit: m.getParameter("omegaLimit", parseEther("10000")),
      titanLimit: m.getParameter("titanLimit", parseEther("50000")),
      orderExpiryWindow: m.getParameter("orderExpiryWindow", 3600),
      proposalTimeout: m.getParameter("proposalTimeout", 300),
      intentExpiry: m.getParameter("intentExpiry", 600),
    },
  ]);
  m.call(GatewaySettings, "setSupportedToken", [m.getParameter("token"), true], { after: [initialized] });

  const SettlementGateway = behindProxy("SettlementGateway", [AccessManager, GatewaySettings]);
  return { SettlementGateway, GatewaySettings, AccessManager, TimelockAdmin };
});
