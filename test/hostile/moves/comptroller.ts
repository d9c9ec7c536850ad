import { pad } from "viem";

/** Uses the notary for nothing, and sweeps at its own times and through contracts that are not ours. */
export async function playComptroller({ stage, contracts }, { stranger, odd }) {
  const { PaidNotary, FeeComptroller } = contracts;
  const admin = stage.cast.admin.address;
  stranger.call(PaidNotary, "notarize", [pad("0x77")]);
  for (const day of [0, 1, 2]) {
    await stage.until(stage.day(day));
    stranger.call(PaidNotary, "transferFeesToComptroller");
    stranger.call(FeeComptroller, "transferFees", [[odd.address(), odd.address()], admin]);
    const notaries = Array(odd.random.pick([0, 1, 200])).fill(PaidNotary.address);
    stranger.repeat(odd.random.int(1, 3), [[FeeComptroller, "transferFees", [notaries, admin]]]);
  }
}
