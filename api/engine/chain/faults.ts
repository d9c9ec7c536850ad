export type FaultKind =
  /** No connection, or one that was cut. */
  | "connection"
  | "timeout"
  | "rate-limit"
  /** A JSON-RPC or HTTP error. */
  | "error"
  /** A reply that is not what was asked for. */
  | "malformed"
  /** The node does not have a block yet. */
  | "lagging"
  /** A list of logs with some left out. */
  | "short-answer";

/** Trouble with one node. Asking again, asking for less or asking another node may work. */
export class NodeFault extends Error {
  override name = "NodeFault";
  readonly kind: FaultKind;
  /** The JSON-RPC error code, when the node itself answered. */
  readonly code: number | undefined;

  constructor(kind: FaultKind, message: string, code?: number) {
    super(message);
    this.kind = kind;
    this.code = code;
  }
}

/** A node that is otherwise well gives no good answer to a log query. A smaller query may get one. */
export class Refusal extends NodeFault {
  override name = "Refusal";
}

/** A block that a read relied on has left the chain, so the read is void. */
export class Replaced extends Error {
  override name = "Replaced";
}

export async function unlessRefused<T>(read: Promise<T>): Promise<T | undefined> {
  try {
    return await read;
  } catch (error) {
    if (error instanceof Refusal) return undefined;
    throw error;
  }
}

export function lagging(number: number): NodeFault {
  return new NodeFault("lagging", `the node does not have block ${number} yet`);
}

const RATE_WORDS =
  /\brate\b|rate.?limit|too many (requests|calls)|throttl|quota|credits|compute units|capacity|per (second|minute|day)|slow down/i;
const OTHER_WORDS = /revert|\brange\b|\bresults\b|\blogs\b|response size/i;

/** Wording only chooses what to try first. An error that is misjudged here is still dealt with when it repeats. */
export function isRateLimit(message: string, status: number | undefined): boolean {
  return !OTHER_WORDS.test(message) && (status === 429 || RATE_WORDS.test(message));
}

/** A fault's message without its numbers, by which to know it again. */
export function wording({ message }: NodeFault): string {
  return message.replace(/\b(0x)?[0-9a-f]*\d[0-9a-f]*\b|0x/gi, "").trim();
}
