import { deployProxy, hashOf, index, mined } from "./support.ts";

const [AIRDROPS, FLOW, LOCKUP, STAKING] = [0, 1, 2, 3];

/** Begins at version 1.0 with a default of 100 for every product, and is upgraded. */
export async function playComptroller(chain) {
  const { stage } = chain;
  const { admin, treasury, operator, users, partners } = stage.cast;
  const [user, heir] = [users[5].address, partners[1].address];
  const first = await stage.deploy("StandInComptroller", [false]);
  const later = await stage.deploy("StandInComptroller", [true]);
  const comptroller = index(stage, "FeeComptroller", await deployProxy(stage, first, "initialize", [100n]));
  const send = (name, ...args) => stage.send(admin, comptroller, name, args);

  send("setCustomFee", AIRDROPS, user, true, 0n);
  send("setCustomFee", FLOW, user, true, 40n);
  send("setCustomFee", FLOW, user, false, 0n);
  send("setRole", hashOf("FEE_COLLECTOR_ROLE"), operator.address, true);
  send("setRole", hashOf("FEE_MANAGEMENT_ROLE"), operator.address, true);
  send("transferAdmin", heir);
  const beforeUpgrade = await mined(chain);

  send("upgradeToAndCall", later.address, "0x");
  send("setRole", hashOf("FEE_MANAGEMENT_ROLE"), operator.address, false);
  send("setRole", hashOf("ATTESTOR_MANAGER_ROLE"), operator.address, true);
  // No event or view tells these from disabled fees, until a block ends with another default.
  for (const product of [LOCKUP, STAKING]) send("setCustomFee", product, user, true, 100n);
  await stage.mine();
  send("setMinFeeUSD", STAKING, 300n);
  send("setMinFeeUSD", STAKING, 100n);
  await stage.mine();
  for (const product of [LOCKUP, STAKING]) send("setMinFeeUSD", product, 200n);

  const { usd } = stage.tokens;
  stage.send(admin, usd, "transfer", [comptroller.address, 2_500_000n]);
  send("withdrawERC20Token", usd.address, treasury.address);
  await stage.mine();
  return { comptroller, code: later, heir, beforeUpgrade };
}
