import { buildModule } from "@nomicfoundation/ignition-core";

/** A metered market in the ERC-20 at the parameter `token`. */
export default buildModule("Metered", (m) => ({
  ServiceManager: m.contract("ServiceManager", [m.getParameter<string>("token")]),
}));
