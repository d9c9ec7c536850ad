import { buildModule } from "@nomicfoundation/ignition-core";

/**
 * A token for a market that has none. The deployer mints and burns unless the parameters name others. Journals of
 * earlier deployments know the module by its id.
 */
export const serviceTokenModule = buildModule("MeteredToken", (m) => ({
  ServiceToken: m.contract("ServiceToken", [
    m.getParameter("name", "Service Token"),
    m.getParameter("symbol", "SRV"),
    m.getParameter("minter", m.getAccount(0)),
    m.getParameter("burner", m.getAccount(0)),
  ]),
}));
