import { NodeFault, wording } from "./faults.ts";
import { isOnChain, toQuantity } from "./headers.ts";
import type { NodePool } from "./node-pool.ts";
import type { RpcNode } from "./rpc-node.ts";
import type { Call, Outcome } from "./transport.ts";
import type { BlockRef, CallResult, Hex } from "./types.ts";

const REVERT_CODE = 3;
const EVM_FAILURE =
  /revert|out ?of ?gas|invalid ?(fe)?opcode|opcode ?not ?found|(invalid|bad) ?(jump|instruction)|stack ?(underflow|overflow|limit reached)|out of bounds ?data|return data out of bounds|write protection/i;
/** Some nodes wrap a failed read of state in the words of a failed execution. */
const MISSING_STATE = /missing trie node/i;

/** Creation code that reverts, hits an invalid opcode and runs out of gas. */
const FAILING_PROGRAMS = ["0x60006000fd", "0xfe", "0x600163ffffffff52"];
/** How many times in a row a trial must come out the same, to rule out a passing fault. */
const TRIALS = 3;

interface Message {
  to: Hex;
  data: Hex;
  from?: Hex | undefined;
}

/** `eth_call`. State is pruned only if every node says so. */
export function call(pool: NodePool, message: Message, at: BlockRef | "latest"): Promise<CallResult> {
  return pool.run(async (first) => {
    let result = await callNode(first, message, at);
    for (const node of pool.nodes) {
      if (result.kind !== "pruned" || node === first) continue;
      result = await pool.runOn(node, () => callNode(node, message, at));
    }
    return result;
  });
}

/** Whether any node that answers has code at an address, since one that is still syncing may have none yet. */
export function hasCode(pool: NodePool, address: Hex): Promise<boolean> {
  async function ask(node: RpcNode): Promise<boolean> {
    return toData(await node.request({ method: "eth_getCode", params: [address, "latest"] })) !== "0x";
  }
  return pool.run(async (first) => {
    if (await ask(first)) return true;
    const again = await Promise.allSettled(pool.nodes.map((node) => pool.runOn(node, ask)));
    return again.some((answer) => answer.status === "fulfilled" && answer.value);
  });
}

async function callNode(node: RpcNode, message: Message, at: BlockRef | "latest"): Promise<CallResult> {
  if (at !== "latest") {
    const byHash = readResult(await node.send(ethCall(message, { blockHash: at.hash })));
    if (byHash) return byHash;
    if (!(await isOnChain(node, at))) return { kind: "replaced" };
  }
  // Not every node takes a block hash.
  const tag = at === "latest" ? at : toQuantity(at.number);
  const outcome = await node.send(ethCall(message, tag));
  const result = readResult(outcome) ?? (await diagnose(node, message, tag, outcome.fault as NodeFault));
  return at === "latest" || (await isOnChain(node, at)) ? result : { kind: "replaced" };
}

/** Undefined for an error that does not plainly come from the contract. */
function readResult({ result, fault }: Outcome): CallResult | undefined {
  if (!fault) return { kind: "returned", data: toData(result) };
  if (fault.code === undefined || MISSING_STATE.test(fault.message)) return undefined;
  return fault.code === REVERT_CODE || EVM_FAILURE.test(fault.message) ? { kind: "reverted" } : undefined;
}

/** Finds out by trial what an error in unknown words means. If that fails it is the node's trouble, never a revert. */
async function diagnose(
  node: RpcNode,
  message: { to: Hex },
  tag: string,
  fault: NodeFault,
): Promise<CallResult> {
  if (fault.kind !== "error") throw fault;
  const failsAlike = async (trial: Call): Promise<boolean> => {
    const other = (await node.send(trial)).fault;
    return other !== undefined && other.code === fault.code && wording(other) === wording(fault);
  };
  const works = async (trial: Call): Promise<boolean> => !(await node.send(trial)).fault;
  async function always(trial: () => Promise<boolean>): Promise<boolean> {
    for (let left = TRIALS; left > 0; left--) {
      if (!(await failsAlike(ethCall(message, tag))) || !(await trial())) return false;
    }
    return true;
  }

  const succeeding = { data: "0x00" };
  const lacksState = async (): Promise<boolean> =>
    MISSING_STATE.test(fault.message) ||
    (!(await works(ethCall(succeeding, tag))) && (await works(ethCall(succeeding, "latest"))));
  if (tag !== "latest" && (await always(lacksState))) return { kind: "pruned" };

  for (const data of FAILING_PROGRAMS) {
    const failsAsProgram = async (): Promise<boolean> =>
      (await failsAlike(ethCall({ data }, tag))) && (await works(ethCall(succeeding, tag)));
    if (await always(failsAsProgram)) return { kind: "reverted" };
  }
  throw new NodeFault("error", `a call to ${message.to} failed: ${fault.message}`);
}

function ethCall(message: object, block: unknown): Call {
  return { method: "eth_call", params: [message, block] };
}

function toData(result: unknown): Hex {
  if (typeof result === "string" && /^0x[0-9a-f]*$/i.test(result)) return result.toLowerCase() as Hex;
  throw new NodeFault("malformed", "the node's answer is not hexadecimal data");
}
