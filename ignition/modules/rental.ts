import { buildModule } from "@nomicfoundation/ignition-core";

/** Parameters: `token`, the ERC-20 that rentals are paid in, and `feeBps`. The deployer becomes the owner. */
export default buildModule("rental", (m) => ({
  DeviceRental: m.contract("DeviceRental", [m.getParameter("token"), m.getParameter("feeBps", 100n)]),
}));
