import { pad } from "viem";

/** Calls every writing function of every honest contract with odd arguments, whether it is allowed or not. */
export async function playBlind({ stage, contracts }, { stranger, odd }) {
  await stage.until(stage.day(2));
  for (const contract of Object.values(contracts)) {
    for (const { type, name, inputs, stateMutability } of contract.abi) {
      if (type !== "function" || ["view", "pure"].includes(stateMutability)) continue;
      stranger.call(
        contract,
        name,
        inputs.map((input) => odd.value(input)),
      );
    }
  }
  // Open to all, but only for a role that the caller names itself in.
  for (const contract of [contracts.AccessManager, contracts.TimelockAdmin, contracts.GatewayAccessControl]) {
    stranger.call(contract, "renounceRole", [pad("0x77"), stranger.address]);
  }
}
