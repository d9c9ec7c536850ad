import { erc20Abi, getContractAddress } from "viem";
import { deployAnswering, mined } from "./support.ts";

/** Two tokens that are named before they are ready, and then paid in. Each sweep is one whole token. */
export async function playTokens(chain, { settings }, { comptroller }) {
  const { stage } = chain;
  const { admin, treasury, partners } = stage.cast;
  const unready = await deployAnswering(stage, erc20Abi, { symbol: "SOON", decimals: 0 });
  const deployer = partners[0];
  for (const address of [unready.address, getContractAddress({ from: deployer.address, nonce: 0n })]) {
    settings.emit("SupportedTokenUpdated", address, true);
  }
  const namedAt = await mined(chain);

  const undeployed = await stage.deploy("DemoToken", ["Later", "LATE", 6], deployer);
  stage.send(admin, undeployed, "mint", [comptroller.address, 10n ** 6n]);
  unready.answer("decimals", 18);
  unready.answer("balanceOf", 10n ** 18n);
  unready.answer("transfer", true);
  for (const token of [unready, undeployed]) {
    stage.send(admin, comptroller, "withdrawERC20Token", [token.address, treasury.address]);
  }
  await stage.mine();
  return { unready, undeployed, namedAt };
}
