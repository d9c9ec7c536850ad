import { buildModule } from "@nomicfoundation/ignition-core";
import { zeroAddress } from "viem";

const ONE_DOLLAR = 100_000_000n;
const LOCKUP = 2;

/** Fees are in dollars with 8 decimals, and cost 0 wei until there is an `oracle`: a Chainlink price feed. */
export default buildModule("comptroller", (m) => {
  const admin = m.getParameter("admin", m.getAccount(0));
  const implementation = m.contract("FeeComptroller", [admin], { id: "Implementation" });
  const initialize = m.encodeFunctionCall(implementation, "initialize", [
    admin,
    m.getParameter("airdropMinFeeUSD", ONE_DOLLAR),
    m.getParameter("bobMinFeeUSD", ONE_DOLLAR),
    m.getParameter("flowMinFeeUSD", ONE_DOLLAR),
    m.getParameter("lockupMinFeeUSD", ONE_DOLLAR),
    m.getParameter("oracle", zeroAddress),
  ]);
  const proxy = m.contract("ERC1967Proxy", [implementation, initialize]);
  const FeeComptroller = m.contractAt("FeeComptroller", proxy);
  return { FeeComptroller, PaidNotary: m.contract("PaidNotary", [FeeComptroller, LOCKUP]) };
});
