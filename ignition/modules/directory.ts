import { buildModule } from "@nomicfoundation/ignition-core";

/** Names for metered services. It can be added to a market that is already deployed. */
export const directoryModule = buildModule("Directory", (m) => ({
  ServiceDirectory: m.contract("ServiceDirectory"),
}));
