import {
  type Abi,
  encodeAbiParameters,
  encodeEventTopics,
  encodeFunctionData,
  encodeFunctionResult,
  getAbiItem,
  type Hex,
  toFunctionSelector,
} from "viem";
import type { Stage } from "../../api/market/shared/demo/stage.ts";

export interface RawLog {
  topics: Hex[];
  data: Hex;
}

/** A mock that passes for a contract with this ABI. Its methods only queue: `await stage.mine()` after them. */
export async function deployEmitter(stage: Stage, abi: Abi) {
  const contract = await stage.deploy("LogEmitter", []);
  const send = (name, args) => stage.send(stage.cast.admin, contract, name, args);
  const selectorOf = (name: string) => toFunctionSelector(getAbiItem({ abi, name }));

  /** The log of an event, from its arguments in order. */
  function log(eventName: string, ...values): RawLog {
    const { inputs } = getAbiItem({ abi, name: eventName });
    const indexed = values.filter((_, index) => inputs[index].indexed);
    return {
      topics: encodeEventTopics({ abi, eventName, args: indexed }),
      data: encodeAbiParameters(
        inputs.filter((input) => !input.indexed),
        values.filter((_, index) => !inputs[index].indexed),
      ),
    };
  }

  return {
    contract,
    address: contract.address.toLowerCase() as Hex,
    log,
    emit: (eventName: string, ...values) => send("emitLogs", [[log(eventName, ...values)]]),
    emitRaw: (...logs: RawLog[]) => send("emitLogs", [logs]),
    /** Makes a view function return `result`: for these arguments, or for any. Until then it reverts. */
    answer(functionName: string, result, args?: unknown[]) {
      const call = args ? encodeFunctionData({ abi, functionName, args }) : selectorOf(functionName);
      send("setAnswer", [call, encodeFunctionResult({ abi, functionName, result })]);
    },
    answerRaw: (functionName: string, data: Hex) => send("setAnswer", [selectorOf(functionName), data]),
  };
}
