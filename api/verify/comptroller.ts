import { zeroAddress } from "viem";
import { FeeComptrollerAbi as abi } from "../../generated/abis.ts";
import type { Hex } from "../chain/types.ts";
import { toBytes, toHex } from "../store/database.ts";
import { CURRENT } from "../store/typed-reader.ts";
import { type Audit, type Check, optional } from "./audit.ts";

/** In the order of the contract's `Protocol` enum. */
const PRODUCTS = ["AIRDROPS", "FLOW", "LOCKUP", "STAKING", "BOB"];

export const checkComptroller: Check = async (audit) => {
  const address = audit.contracts.FeeComptroller;
  if (!address) return;
  await checkGovernance(audit, address);
  await checkPolicies(audit, address);
};

async function checkGovernance(audit: Audit, address: Hex): Promise<void> {
  const id = new Uint8Array(toBytes(address));
  const indexed = await audit.tables.marketContract.findFirst({ where: { ...CURRENT, id } });
  await audit.compare("MarketContract", [{ id }], async () => ({
    owner: [indexed?.owner, await audit.read(address, abi, "admin")],
    oracle: [indexed?.oracle ?? zeroAddress, await audit.read(address, abi, "oracle")],
    attestor: [indexed?.attestor ?? zeroAddress, await audit.read(address, abi, "attestor")],
  }));

  const assignments = await audit.tables.roleAssignment.findMany({ where: { ...CURRENT, contract: id } });
  await audit.compare("RoleAssignment", assignments, async ({ role, account, active }) => {
    const held = await optional(audit.read(address, abi, "hasRole", [toHex(role), toHex(account)]));
    return { ...(held !== undefined && { active: [active, held] }) };
  });
}

async function checkPolicies(audit: Audit, address: Hex): Promise<void> {
  const policies = await audit.tables.feePolicy.findMany({ where: CURRENT });
  // Listed from the enum, not from the rows, so that a missing default shows.
  const defaults = PRODUCTS.map((name, product) => ({
    id: toBytes(`${address}0${product}`),
    product,
    feeUSD: policies.find((policy) => policy.product === name && policy.user === null)?.feeUSD,
  }));
  await audit.compare("FeePolicy", defaults, async ({ product, feeUSD }) => ({
    feeUSD: [feeUSD, await audit.read(address, abi, "getMinFeeUSD", [product])],
  }));

  const custom = policies.flatMap(({ user, ...policy }) => (user ? [{ ...policy, user }] : []));
  await audit.compare("FeePolicy", custom, async (policy) => {
    const product = PRODUCTS.indexOf(policy.product);
    const applied = policy.enabled ? policy.feeUSD : defaults[product]?.feeUSD;
    return {
      feeUSD: [applied, await audit.read(address, abi, "getMinFeeUSDFor", [product, toHex(policy.user)])],
    };
  });
}
