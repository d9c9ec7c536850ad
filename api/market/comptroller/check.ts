import { isAddressEqual, zeroAddress } from "viem";
import { FeeComptrollerAbi as abi, IOriginalComptrollerAbi } from "../../../generated/abis.ts";
import type { Hex } from "../../engine/chain/types.ts";
import { toHex } from "../../engine/store/database.ts";
import { CURRENT } from "../shared/tables/typed-reader.ts";
import { type Audit, type Check, optional, orUnchecked } from "../shared/verify/audit.ts";
import { idOf, Unchecked } from "../shared/verify/figures.ts";

/** In the order of the contract's `Protocol` enum. */
const PRODUCTS = ["AIRDROPS", "FLOW", "LOCKUP", "STAKING", "BOB"];
/** The original's version 1.0 has neither this product nor an attestor. */
const LATER_PRODUCT = PRODUCTS.indexOf("BOB");

export const checkComptroller: Check = async (audit) => {
  const address = audit.contracts.FeeComptroller;
  if (!address) return;
  await checkGovernance(audit, address);
  await checkPolicies(audit, address);
};

async function checkGovernance(audit: Audit, address: Hex): Promise<void> {
  const id = idOf(address);
  const indexed = await audit.tables.marketContract.findFirst({ where: { ...CURRENT, id } });
  await audit.compare("MarketContract", [{ id }], async () => ({
    owner: [indexed?.owner, await audit.read(address, abi, "admin")],
    oracle: [indexed?.oracle ?? zeroAddress, await audit.read(address, abi, "oracle")],
    attestor: [indexed?.attestor ?? zeroAddress, await orUnchecked(audit.read(address, abi, "attestor"))],
  }));

  const assignments = await audit.tables.roleAssignment.findMany({ where: { ...CURRENT, contract: id } });
  await audit.compare("RoleAssignment", assignments, async ({ role, account, active }) => ({
    active: [active, await holdsRole(audit, address, toHex(role), toHex(account))],
  }));
}

async function holdsRole(audit: Audit, address: Hex, role: Hex, account: Hex): Promise<boolean | Unchecked> {
  const held = await optional(audit.read(address, abi, "hasRole", [role, account]));
  if (held !== undefined) return held;
  if (isAddressEqual(account, await audit.read(address, abi, "admin"))) {
    return new Unchecked("the original says that its admin has every role");
  }
  return orUnchecked(audit.read(address, IOriginalComptrollerAbi, "hasRoleOrIsAdmin", [role, account]));
}

async function checkPolicies(audit: Audit, address: Hex): Promise<void> {
  const policies = await audit.tables.feePolicy.findMany({ where: CURRENT });
  // Listed from the enum, not from the rows, so that a missing default shows.
  const defaults = PRODUCTS.map((name, product) => ({
    id: idOf(`${address}0${product}`),
    product,
    feeUSD: policies.find((policy) => policy.product === name && policy.user === null)?.feeUSD,
  }));
  await audit.compare("FeePolicy", defaults, async ({ product, feeUSD }) => {
    const read = audit.read(address, abi, "getMinFeeUSD", [product]);
    return { feeUSD: [feeUSD, await (product === LATER_PRODUCT ? orUnchecked(read) : read)] };
  });

  const custom = policies.flatMap(({ user, ...policy }) => (user ? [{ ...policy, user }] : []));
  await audit.compare("FeePolicy", custom, async (policy) => {
    const product = PRODUCTS.indexOf(policy.product);
    const applied = policy.enabled ? policy.feeUSD : defaults[product]?.feeUSD;
    return {
      feeUSD: [applied, await audit.read(address, abi, "getMinFeeUSDFor", [product, toHex(policy.user)])],
    };
  });
}
