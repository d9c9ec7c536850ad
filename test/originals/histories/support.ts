import { encodeFunctionData, keccak256, toHex } from "viem";
import { deployEmitter } from "../../support/log-emitter.ts";

export const idOf = ({ address }) => address.toLowerCase();
export const hashOf = (text: string) => keccak256(toHex(text));

/** Names a contract in networks.json. */
export function index(stage, name, contract) {
  stage.contracts[name] = { address: idOf(contract), startBlock: 0 };
  return contract;
}

/** An emitter that already gives these answers, whatever the arguments. */
export async function deployAnswering(stage, abi, answers) {
  const emitter = await deployEmitter(stage, abi);
  for (const [view, answer] of Object.entries(answers)) emitter.answer(view, answer);
  return emitter;
}

/** A proxy that makes this call when it is made. A view leaves it to be initialized in a later block. */
export async function deployProxy(stage, { abi, address }, functionName, args = []) {
  const proxy = await stage.deploy("ERC1967Proxy", [
    address,
    encodeFunctionData({ abi, functionName, args }),
  ]);
  return { abi, address: proxy.address };
}

/** Mines what is queued, and gives that block's number. */
export async function mined(chain) {
  await chain.stage.mine();
  return chain.head();
}
