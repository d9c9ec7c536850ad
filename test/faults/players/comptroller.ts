import { keccak256, parseEther, toHex } from "viem";
import { contractAt } from "../../../api/market/shared/demo/contract.ts";
import type { Random } from "../../../api/market/shared/demo/random.ts";
import type { Stage } from "../../../api/market/shared/demo/stage.ts";
import comptrollerModule from "../../../ignition/modules/comptroller.ts";
import type { Player } from "./player.ts";

const LOCKUP = 2;

/** Sweeps a notary's fee, changes a fee's terms, or both. With no oracle, any payment is enough. */
export async function openComptroller(stage: Stage, random: Random): Promise<Player> {
  const { admin, treasury, users } = stage.cast;
  const addresses = await stage.deployModule(comptrollerModule);
  const comptroller = contractAt("FeeComptroller", addresses.FeeComptroller);
  const notary = contractAt("PaidNotary", addresses.PaidNotary);

  async function move() {
    const user = random.pick(users.slice(0, 3));
    const feeUSD = BigInt(random.int(1, 10 ** 9));
    const roll = random.fraction();
    if (roll < 0.25) stage.send(admin, comptroller, "setMinFeeUSD", [LOCKUP, feeUSD]);
    else if (roll < 0.5) stage.send(admin, comptroller, "setCustomFeeUSDFor", [LOCKUP, user.address, feeUSD]);
    if (roll < 0.4) return;
    const value = parseEther("0.001") * BigInt(random.int(1, 9));
    stage.send(user, notary, "notarize", [keccak256(toHex(`deed ${random.fraction()}`))], { value });
    stage.send(admin, comptroller, "transferFees", [[notary.address], treasury.address]);
  }
  return { addresses: [comptroller.address], move };
}
