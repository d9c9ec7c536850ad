import { NodeFault, wording } from "./faults.ts";
import type { RpcNode } from "./rpc-node.ts";
import { type Conduct, readConduct, shieldedCall } from "./shielded-call.ts";
import type { Outcome } from "./transport.ts";
import type { CallResult, Hex } from "./types.ts";

export interface Message {
  to: Hex;
  data: Hex;
  from?: Hex | undefined;
}

/** graph-node's limit, so that the same calls run out of gas on both. */
const CALL_GAS = 50_000_000;
/** Leaves a shielded call enough to return its report. */
const SHIELDED_GAS = 45_000_000;
/** Ample for a getter, and too little to make a node time out. */
const LIGHT_GAS = 1_000_000;
/** How many times in a row a trial must come out the same, to rule out a passing fault. */
const TRIALS = 3;
/** The code that nodes give to REVERT and to nothing else. */
const REVERT_CODE = 3;
/** A call that succeeds wherever there is state. */
const HARMLESS: Message = { to: "0x000000000000000000000000000000000000dead", data: "0x" };

// A contract can say any of this too, so words only choose between two ways of going on.
const EVM_FAILURE =
  /revert|out ?of ?gas|invalid ?(fe)?opcode|opcode ?not ?found|(invalid|bad) ?(jump|instruction)|stack ?(underflow|overflow|limit reached)|out of bounds ?data|return data out of bounds|write protection|vm (execution )?error|precompile/i;
/** Some nodes wrap a failed read of state in the words of a failed execution. */
const MISSING_STATE = /missing trie node/i;

const REVERTED: CallResult = { kind: "reverted" };

/** Most nodes lower a gas limit that is above their own. These refuse the call. */
const refusingGas = new WeakSet<RpcNode>();

/** The result, if the answer's structure alone gives it, or else the fault. */
export async function callPlainly(
  node: RpcNode,
  message: Message,
  block: unknown,
): Promise<CallResult | NodeFault> {
  const { result, fault } = await send(node, refusingGas.has(node) ? message : withGas(message), block);
  if (!fault) return { kind: "returned", data: toData(result) };
  return fault.code === REVERT_CODE ? REVERTED : fault;
}

/**
 * Finds out by trial whether a failure is the contract's or the node's: the call is made again from inside
 * the EVM, where no failure of the contract's is an error. The node's trouble is thrown, and is never a revert.
 */
export async function callWithTrials(node: RpcNode, message: Message, tag: string): Promise<CallResult> {
  let verdict: CallResult | undefined;
  for (let trial = 1; ; trial++) {
    const fault = await callPlainly(node, message, tag);
    if (!(fault instanceof NodeFault)) return fault;

    const full = await observe(node, message, tag, SHIELDED_GAS);
    // The contract sees another caller, so a view that answers for its caller may fail only here.
    if (full?.kind === "failed" && !message.from) return REVERTED;
    if (trial === 1 && (await learnsToOmitGas(node))) return callWithTrials(node, message, tag);
    const conduct = full ?? (await observe(node, message, tag, LIGHT_GAS));
    if (!conduct) return diagnoseNode(node, message, tag, fault);

    const next = verdictOn(message, conduct, fault);
    if (verdict && verdict.kind !== next.kind) throw callFault(message, fault);
    verdict = next;
    if (trial === TRIALS) return verdict;
  }
}

export function toData(result: unknown): Hex {
  if (typeof result === "string" && /^0x[0-9a-f]*$/i.test(result)) return result.toLowerCase() as Hex;
  throw new NodeFault("malformed", "the node's answer is not hexadecimal data");
}

/** For a call that fails by itself on a node that can run it. One that works when shielded has an answer. */
function verdictOn(message: Message, conduct: Conduct, fault: NodeFault): CallResult {
  if (conduct.kind !== "returned" || soundsLikeEvmFailure(fault)) return REVERTED;
  // That answer was for another caller.
  if (message.from) throw callFault(message, fault);
  return conduct;
}

/** The node cannot run even a light shielded call: it lacks the state, runs no creation code, or is unwell. */
async function diagnoseNode(
  node: RpcNode,
  message: Message,
  tag: string,
  fault: NodeFault,
): Promise<CallResult> {
  if (fault.kind === "connection" || fault.kind === "timeout") throw fault;
  const works = async (trial: object, block: string): Promise<boolean> =>
    !(await send(node, trial, block)).fault;
  const failsAlike = async (): Promise<boolean> => {
    const again = await callPlainly(node, message, tag);
    return again instanceof NodeFault && again.code === fault.code && wording(again) === wording(fault);
  };

  const cannotShield = await always(
    async () => !(await observe(node, HARMLESS, "latest", LIGHT_GAS)) && (await works(HARMLESS, "latest")),
  );
  const probe = cannotShield ? HARMLESS : { data: shieldedCall(message.to, message.data, LIGHT_GAS) };
  const lacksState = async (): Promise<boolean> => {
    const failure = (await send(node, probe, tag)).fault;
    return (
      failure?.kind === "error" && (MISSING_STATE.test(failure.message) || (await works(probe, "latest")))
    );
  };
  if (tag !== "latest" && (await always(async () => (await failsAlike()) && (await lacksState())))) {
    return { kind: "pruned" };
  }

  if (cannotShield && soundsLikeEvmFailure(fault)) {
    if (await always(async () => (await failsAlike()) && (await works(HARMLESS, tag)))) return REVERTED;
  }
  throw callFault(message, fault);
}

async function learnsToOmitGas(node: RpcNode): Promise<boolean> {
  const onlyGasFails = async (): Promise<boolean> =>
    (await send(node, withGas(HARMLESS), "latest")).fault?.kind === "error" &&
    !(await send(node, HARMLESS, "latest")).fault;
  if (refusingGas.has(node) || !(await always(onlyGasFails))) return false;
  refusingGas.add(node);
  return true;
}

async function observe(
  node: RpcNode,
  { to, data }: Message,
  tag: string,
  gas: number,
): Promise<Conduct | undefined> {
  return readConduct((await send(node, { data: shieldedCall(to, data, gas) }, tag)).result);
}

async function always(trial: () => Promise<boolean>): Promise<boolean> {
  for (let left = TRIALS; left > 0; left--) if (!(await trial())) return false;
  return true;
}

function soundsLikeEvmFailure({ code, message }: NodeFault): boolean {
  return code !== undefined && EVM_FAILURE.test(message) && !MISSING_STATE.test(message);
}

function callFault({ to }: Message, { kind, message }: NodeFault): NodeFault {
  return new NodeFault(kind, `a call to ${to} failed: ${message}`);
}

function withGas(message: Message): object {
  return { ...message, gas: `0x${CALL_GAS.toString(16)}` };
}

function send(node: RpcNode, message: object, block: unknown): Promise<Outcome> {
  return node.send({ method: "eth_call", params: [message, block] });
}
