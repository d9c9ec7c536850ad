import {
  encodeAbiParameters,
  encodeEventTopics,
  getAbiItem,
  maxUint256,
  parseEther,
  toHex,
  zeroAddress,
} from "viem";
import { signRequest } from "../../../api/market/gateway/scenes/signing.ts";
import { contractAt } from "../../../api/market/shared/demo/contract.ts";
import type { Stage } from "../../../api/market/shared/demo/stage.ts";
import { PositionServiceAbi as abi } from "../../../generated/abis.ts";
import { terms } from "./terms.ts";

/** Sets every bit of one 32-byte word of an event's data. */
const filled = (word: number) => (data) =>
  data.slice(0, 2 + 64 * word) + "f".repeat(64) + data.slice(66 + 64 * word);

/** Adds a service that announces nothing, with one subscription to this listing, for which its user signed. */
async function addThirdParty(stage: Stage, { gateway, factory, chain }, serviceType, listingId: bigint) {
  const { admin, users } = stage.cast;
  const user = users[2].address;
  const service = await stage.deploy("ThirdPartyService", [serviceType, serviceType]);
  stage.send(admin, gateway, "addService", [service.address]);
  const wallet = contractAt("SmartWallet", await stage.read(factory, "getSmartWalletAddress", [user]));
  const nonce = await stage.read(wallet, "nonce", []).catch(() => 0n);
  const req = { from: user, nonce, executor: service.address };
  const signed = await signRequest(users[2], {
    chainId: await chain.client.getChainId(),
    wallet: wallet.address,
    req,
  });
  await chain.rpc("anvil_impersonateAccount", service.address);
  await chain.rpc("anvil_setBalance", service.address, toHex(parseEther("100")));
  stage.send(admin, factory, "getSmartWallet", [user]);
  stage.send(service, wallet, "authorize", [signed]);
  stage.send(admin, service, "report", [gateway.address, user, listingId, zeroAddress]);

  function emit(eventName, indexed, values, garble = (data) => data) {
    const inputs = getAbiItem({ abi, name: eventName }).inputs.filter((input) => !input.indexed);
    const topics = encodeEventTopics({ abi, eventName, args: indexed });
    stage.send(admin, service, "emitLog", [topics, garble(encodeAbiParameters(inputs, values))]);
  }
  function move(movement, subscriptions, garble?) {
    const figures = { principal: maxUint256, interest: 0n, interestRate: 0n, accruedAt: 0n, collateral: 0n };
    const position = { ...figures, user, listingId, dueAt: maxUint256, closedAt: 1n, subscriptions };
    emit("PositionChanged", [], [movement, 1n, 0n, position], garble);
  }
  return { service, user, emit, move };
}

/** Events about listings and subscriptions that the index never saw. */
export async function playUnknownListings(stage: Stage, market, serviceType) {
  const { service, user, emit, move } = await addThirdParty(stage, market, serviceType, 5n);
  emit("ListingCreated", [user, maxUint256], []);
  emit("LiquidityChanged", [9n], [1n]);
  emit("ListingChanged", [], [terms({ id: 256n })]);
  for (const subscriptions of [[], [1n], [2n], [maxUint256]]) move(0, subscriptions);
  await stage.mine();
  return service;
}

/** Events that no Solidity contract would emit, around one sound listing and one sound movement. */
export async function playGarbledValues(stage: Stage, market, serviceType) {
  const { service, emit, move } = await addThirdParty(stage, market, serviceType, 0n);
  const [COLLATERAL, PAY_BACK_OPTION, ENABLED, NAME_LENGTH, NAME] = [7, 9, 10, 13, 14];
  emit("ListingChanged", [], [terms()]);
  move(0, [1n, 2n, maxUint256]);
  move(200, [1n]);
  move(0, [1n], filled(0));
  emit("ListingChanged", [], [terms()], (data) => data.slice(0, 130));
  for (const word of [COLLATERAL, PAY_BACK_OPTION, ENABLED, NAME_LENGTH, NAME]) {
    emit("ListingChanged", [], [terms({ minAmount: BigInt(word) })], filled(word));
    await stage.mine();
  }
  return service;
}
