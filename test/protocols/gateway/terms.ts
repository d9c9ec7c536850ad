import { parseEther, zeroAddress } from "viem";
import { DAY } from "../../../api/market/shared/demo/stage.ts";

/** A listing at 36.5% a year, so that a position grows by a thousandth each day. */
export const terms = (changes = {}) => ({
  id: 0n,
  minAmount: 1n,
  maxAmount: 10n ** 12n,
  minDuration: 0n,
  maxDuration: BigInt(20 * DAY),
  interestRate: parseEther("0.365"),
  collateralCurrency: zeroAddress,
  currency: zeroAddress,
  payBackOption: 1,
  enabled: true,
  name: "Offer",
  owner: zeroAddress,
  ...changes,
});
