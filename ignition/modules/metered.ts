import { buildModule } from "@nomicfoundation/ignition-core";

/** A metered market in the ERC-20 at the parameter `token`. */
export default buildModule("Metered", (m) => ({
  ServiceManager: m.contract("ServiceManager", [m.getParameter<string>("token")]),
}));

/** A token for a market that has none. The deployer mints and burns unless the parameters name others. */
export const serviceTokenModule = buildModule("MeteredToken", (m) => ({
  ServiceToken: m.contract("ServiceToken", [
    m.getParameter("name", "Service Token"),
    m.getParameter("symbol", "SRV"),
    m.getParameter("minter", m.getAccount(0)),
    m.getParameter("burner", m.getAccount(0)),
  ]),
}));
