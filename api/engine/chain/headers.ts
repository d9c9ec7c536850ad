import { lagging, NodeFault, Replaced } from "./faults.ts";
import type { RpcNode } from "./rpc-node.ts";
import type { Call, Outcome } from "./transport.ts";
import type { BlockRef, Header, Hex } from "./types.ts";

export interface NodeHeader extends Header {
  /** Not every chain has one. */
  bloom: string | undefined;
  /** Known to have no transactions. */
  isEmpty: boolean;
}

/** The longest run of heights without a block that is searched. */
const MAX_EMPTY_HEIGHTS = 2048;

export function toQuantity(number: number): Hex {
  return `0x${number.toString(16)}`;
}

/** NaN for anything but a whole number. */
export function fromQuantity(value: unknown): number {
  const number = value === null || value === "" ? Number.NaN : Number(value);
  return Number.isSafeInteger(number) && number >= 0 ? number : Number.NaN;
}

export function headerCall(number: number | "latest"): Call {
  return {
    method: "eth_getBlockByNumber",
    params: [number === "latest" ? number : toQuantity(number), false],
  };
}

export function parseHeader(block: unknown): NodeHeader | undefined {
  const { hash, parentHash, logsBloom, transactions, ...fields } = (block ?? {}) as Record<string, unknown>;
  const number = fromQuantity(fields.number);
  const timestamp = fromQuantity(fields.timestamp);
  const gasUsed = fromQuantity(fields.gasUsed);
  if (typeof hash !== "string" || typeof parentHash !== "string" || Number.isNaN(number + timestamp)) {
    return undefined;
  }
  return {
    number,
    hash: hash.toLowerCase() as Hex,
    timestamp,
    parentHash: parentHash.toLowerCase() as Hex,
    bloom: typeof logsBloom === "string" ? logsBloom : undefined,
    isEmpty: Array.isArray(transactions) ? transactions.length === 0 && !(gasUsed > 0) : gasUsed === 0,
  };
}

export async function readHead(node: RpcNode): Promise<NodeHeader> {
  const head = parseHeader(await node.request(headerCall("latest")));
  if (!head) throw new NodeFault("malformed", "the node gives no latest block");
  return head;
}

/** The blocks that the node gives at those heights; undefined where it gives none, for whatever reason. */
export async function readHeaders(node: RpcNode, numbers: number[]): Promise<(NodeHeader | undefined)[]> {
  const outcomes = await node.sendAll(numbers.map(headerCall));
  return numbers.map((number, index) => headerAt(number, outcomes[index]));
}

export async function readGenesisHash(node: RpcNode): Promise<Hex | undefined> {
  return (await readHeaders(node, [0]))[0]?.hash;
}

export async function readHeaderByHash(node: RpcNode, hash: Hex): Promise<NodeHeader | undefined> {
  return parseHeader(await node.request({ method: "eth_getBlockByHash", params: [hash, false] }));
}

export async function readParent(node: RpcNode, child: Header): Promise<NodeHeader> {
  const parent = await readHeaderByHash(node, child.parentHash);
  if (parent?.hash !== child.parentHash || parent.number >= child.number) throw lagging(child.number - 1);
  return parent;
}

/**
 * The block at a height or, on a chain that skipped that height, the one before. Nodes word a skipped
 * height in many ways, so only the next block's parent hash is taken as proof.
 */
export async function readHeaderAtOrBelow(node: RpcNode, number: number): Promise<NodeHeader> {
  const asked = await node.send(headerCall(number));
  const found = headerAt(number, asked);
  if (found) return found;
  if (asked.fault && asked.fault.code === undefined) throw asked.fault;

  let header = await readHead(node);
  if (header.number < number) throw lagging(number);
  for (let count = 1; number + count < header.number; count *= 2) {
    if (count > MAX_EMPTY_HEIGHTS) {
      const reason = asked.fault?.message ?? "it may have pruned its history";
      throw new NodeFault("error", `the node does not give block ${number}: ${reason}`);
    }
    const [later] = await readHeaders(node, [number + count]);
    header = later ?? header;
  }
  while (header.number > number) header = await readParent(node, header);
  return header;
}

/** The blocks from `from` to `to`, each the parent of the next. */
export async function readLinkedHeaders(
  node: RpcNode,
  from: number,
  to: number,
  tip: NodeHeader,
): Promise<NodeHeader[]> {
  const heights = Array.from({ length: Math.min(to + 1, tip.number) - from }, (_, index) => from + index);
  const found = await readHeaders(node, heights);
  const byHash = new Map(found.map((header) => [header?.hash, header]));
  const linked: NodeHeader[] = [];
  let header = to === tip.number ? tip : (found.at(-1) ?? (await readHeaderAtOrBelow(node, to)));
  while (header.number >= from) {
    linked.unshift(header);
    if (header.number === from) break;
    header = byHash.get(header.parentHash) ?? (await readParent(node, header));
  }
  return linked;
}

export async function isOnChain(node: RpcNode, block: BlockRef): Promise<boolean> {
  return (await readHeaderAtOrBelow(node, block.number)).hash === block.hash;
}

/** Throws unless `found`, which a node gave for `block`'s height, is that block. */
export function expectBlock(block: BlockRef, found: Header | undefined): void {
  if (found?.number !== block.number) throw lagging(block.number);
  if (found.hash !== block.hash) throw new Replaced();
}

function headerAt(number: number, outcome: Outcome | undefined): NodeHeader | undefined {
  const header = parseHeader(outcome?.result);
  return header?.number === number ? header : undefined;
}
