import { NodeFault, Replaced } from "./faults.ts";
import { isOnChain, toQuantity } from "./headers.ts";
import type { RpcNode } from "./rpc-node.ts";
import type { BlockRef, Hex } from "./types.ts";

export type AccountQuestion = "balance" | "codeSize";

const METHODS: Record<AccountQuestion, string> = { balance: "eth_getBalance", codeSize: "eth_getCode" };

/** An account's coins or its code's length at the end of a block. */
export async function readAccount(
  node: RpcNode,
  question: AccountQuestion,
  address: Hex,
  at: BlockRef,
): Promise<bigint> {
  const method = METHODS[question];
  let outcome = await node.send({ method, params: [address, { blockHash: at.hash }] });
  if (!isHex(outcome.result)) {
    // Not every node takes a block hash.
    outcome = await node.send({ method, params: [address, toQuantity(at.number)] });
    if (!(await isOnChain(node, at))) throw new Replaced();
  }
  const { result, fault } = outcome;
  if (isHex(result))
    return question === "balance" ? BigInt(`0x0${result.slice(2)}`) : BigInt((result.length - 2) >> 1);
  const reason = `${method} fails at block ${at.number}, which may need an archive node: ${fault?.message ?? "no answer"}`;
  throw new NodeFault(fault?.kind ?? "malformed", reason, fault?.code);
}

function isHex(value: unknown): value is Hex {
  return typeof value === "string" && /^0x[0-9a-f]*$/i.test(value);
}
