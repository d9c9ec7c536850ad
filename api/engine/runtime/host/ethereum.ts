import { type AbiValue, dataDecoder, itemShape } from "../abi-decoding.ts";
import { encodeTokens } from "../abi-encoding.ts";
import { newAbiValue, newAbiValues, readAbiToken, readAbiTokens, readAddress } from "../abi-objects.ts";
import { parseAbiType } from "../abi-types.ts";
import { present } from "../heap.ts";
import { Cost } from "../work.ts";
import type { Context, HostFunctions } from "./types.ts";

const READS_ACCOUNTS = 9;

export const ABI_FUNCTIONS: HostFunctions = {
  "ethereum.encode": ({ heap }, value) => heap.newBytes(`0x${encodeTokens([readAbiToken(heap, value)])}`),
  "ethereum.decode"({ heap }, typeText, bytes) {
    const [text, data] = [heap.readString(typeText), heap.readBytes(bytes)];
    heap.work.spend(Cost.slowCall + (text.length + data.length) * Cost.byteParsed);
    const type = parseAbiType(text);
    const decoder = type && dataDecoder([type]);
    const values = decoder?.decode(data);
    return decoder && values ? newAbiValue(heap, itemShape(decoder.shapes, 0), values[0] as AbiValue) : 0;
  },
};

function askAccount({ heap, apiVersion }: Context, name: string): void {
  if (apiVersion < READS_ACCOUNTS)
    throw new Error(`ethereum.${name} needs API version 0.0.${READS_ACCOUNTS}`);
  heap.work.spend(Cost.nodeCall);
}

export const CHAIN_FUNCTIONS: HostFunctions = {
  "ethereum.call"({ heap, host }, call) {
    heap.work.spend(Cost.nodeCall);
    const result = host.call({
      contract: heap.readString(heap.word(present(call), 0)),
      address: readAddress(heap, heap.word(call, 1)),
      name: heap.readString(heap.word(call, 2)),
      signature: heap.readString(heap.word(call, 3)),
      args: readAbiTokens(heap, heap.word(call, 4)),
    });
    return result ? newAbiValues(heap, result.shapes, result.values) : 0;
  },
  "ethereum.getBalance"(context, address) {
    const { heap, host } = context;
    askAccount(context, "getBalance");
    return heap.newBigInt(host.balanceOf(readAddress(heap, address)));
  },
  "ethereum.hasCode"(context, address) {
    const { heap, host } = context;
    askAccount(context, "hasCode");
    return heap.newRecord(heap.classes.WrappedBool, [Number(host.hasCode(readAddress(heap, address)))]);
  },
};
