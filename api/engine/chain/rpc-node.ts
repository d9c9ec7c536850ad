import { setTimeout as sleep } from "node:timers/promises";
import type { RpcHeader } from "./access.ts";
import { AdaptiveLimit } from "./adaptive-limit.ts";
import { type FaultKind, NodeFault, wording } from "./faults.ts";
import { backoff, type Timing } from "./timing.ts";
import { type Call, type Outcome, openTransport, type Transport } from "./transport.ts";

export interface NodeContext {
  timing: Timing;
  signal: AbortSignal;
  headers?: RpcHeader[];
  onRequest?: (method: string) => void;
  onFault?: (kind: FaultKind, host: string) => void;
}

interface WitnessedReply {
  witness: Outcome;
  outcome: Outcome;
}

/** How long a way round a node's limit is kept before the better way is tried again. */
export const WORKAROUND_MS = 600_000;

export const CHAIN_ID_CALL: Call = { method: "eth_chainId", params: [] };

const MAX_BATCH = 100;
const CONCURRENT_BATCHES = 4;
const MAX_RETRY_AFTER_MS = 60_000;
const ATTEMPTS: Partial<Record<FaultKind, number>> = { "rate-limit": 6, timeout: 1, error: 2 };
const DEFAULT_ATTEMPTS = 3;

/** One URL. It retries a few times, and leaves lasting trouble to its caller. */
export class RpcNode {
  /** Safe to show. */
  readonly host: string;
  readonly #context: NodeContext;
  readonly #transport: Transport;
  readonly #batchSize = new AdaptiveLimit(MAX_BATCH);
  /** Until when each wording that looks like a rate limit is taken for a refused log query. */
  readonly #disguisedRefusals = new Map<string, number>();
  #hasBatched = false;
  #unbatchedUntil = 0;
  #quietUntil = 0;
  #rateLimits = 0;

  constructor(url: string, context: NodeContext) {
    this.#transport = openTransport(url, context.timing.timeout, context.signal, context.headers);
    this.#context = context;
    this.host = new URL(url).host;
  }

  async request(call: Call): Promise<unknown> {
    const { result, fault } = await this.send(call);
    if (fault) throw fault;
    return result;
  }

  async send(call: Call): Promise<Outcome> {
    const [outcome] = await this.#persist([call]);
    return outcome as Outcome;
  }

  /** Independent calls, in batches. An error that the node gives for a call is returned; other trouble is thrown. */
  async sendAll(calls: Call[]): Promise<Outcome[]> {
    const outcomes: Outcome[] = [];
    while (outcomes.length < calls.length) {
      const size = Date.now() < this.#unbatchedUntil ? 1 : this.#batchSize.value;
      const batches = Array.from({ length: CONCURRENT_BATCHES }, (_, index) => {
        const start = outcomes.length + index * size;
        return this.#sendBatch(calls.slice(start, start + size));
      });
      outcomes.push(...(await Promise.all(batches)).flat());
    }
    return outcomes;
  }

  /**
   * Sends `call` in one request with `witness`, so that behind a balancer the same node answers both.
   * A fault is returned only if the node is otherwise well, which puts the blame on the call.
   */
  async sendWitnessed(witness: Call, call: Call): Promise<WitnessedReply> {
    const reply = await this.#sendPair(witness, call);
    if (reply.outcome.fault?.kind !== "rate-limit") return reply;
    // Other calls have just got through, so if this one still does not, waiting is no cure.
    const [again] = await this.#exchange([call]);
    if (again?.fault?.kind !== "rate-limit") return this.#sendPair(witness, call);
    this.#disguisedRefusals.set(wording(again.fault), Date.now() + WORKAROUND_MS);
    return reply;
  }

  /** Counts a fault that shows only in what an answer means. */
  report({ kind }: NodeFault): void {
    this.#context.onFault?.(kind, this.host);
  }

  async #sendPair(witness: Call, call: Call): Promise<WitnessedReply> {
    if (Date.now() < this.#unbatchedUntil) {
      const seen = { result: await this.request(witness) };
      const outcome = await this.send(call);
      if (outcome.fault) await this.request(CHAIN_ID_CALL);
      return { witness: seen, outcome };
    }
    const hadBatched = this.#hasBatched;
    const [seen, outcome] = (await this.#persist([witness, call])) as [Outcome, Outcome];
    if (seen.fault && !outcome.fault) throw seen.fault;
    const isExplained = !outcome.fault || (hadBatched && !seen.fault && outcome.fault.code !== undefined);
    if (isExplained || (await this.#takesBatches())) return { witness: seen, outcome };
    this.#unbatchedUntil = Date.now() + WORKAROUND_MS;
    return this.#sendPair(witness, call);
  }

  /** Going without batches weakens the check on lagging nodes, so it takes repeated proof. */
  async #takesBatches(): Promise<boolean> {
    for (let round = this.#hasBatched ? 8 : 4; round > 0; round--) {
      await this.request(CHAIN_ID_CALL);
      const outcomes = await this.#exchange([CHAIN_ID_CALL, CHAIN_ID_CALL]);
      if (outcomes.every(({ fault }) => !fault)) return true;
    }
    return false;
  }

  async #sendBatch(calls: Call[]): Promise<Outcome[]> {
    if (calls.length === 0) return [];
    const outcomes = await (calls.length === 1 ? this.#persist(calls) : this.#exchange(calls));
    const lastFault = outcomes.at(-1)?.fault;
    // Whichever way a node caps a batch, the last call suffers.
    if (lastFault) this.#batchSize.refused(calls.length);
    else this.#batchSize.accepted(calls.length);
    if (lastFault?.kind === "timeout") throw lastFault;
    if (calls.length === 1) {
      if (lastFault && (lastFault.code === undefined || lastFault.kind !== "error")) throw lastFault;
      return outcomes;
    }

    const failed = calls.filter((_, index) => outcomes[index]?.fault);
    const half = Math.ceil(failed.length / 2);
    const retried = await this.#sendBatch(failed.slice(0, half));
    retried.push(...(await this.#sendBatch(failed.slice(half))));
    return outcomes.map((outcome) => (outcome.fault ? (retried.shift() as Outcome) : outcome));
  }

  async #persist(calls: Call[]): Promise<Outcome[]> {
    const { timing, signal } = this.#context;
    for (let attempt = 1; ; attempt++) {
      const outcomes = await this.#exchange(calls);
      const fault = outcomes.find((outcome) => outcome.fault)?.fault;
      if (!fault || attempt >= (ATTEMPTS[fault.kind] ?? DEFAULT_ATTEMPTS)) return outcomes;
      if (fault.code === undefined) await sleep(backoff(timing, attempt), undefined, { signal });
    }
  }

  #unmask(outcome: Outcome): Outcome {
    const { fault } = outcome;
    const isRefusal = fault && Date.now() < (this.#disguisedRefusals.get(wording(fault)) ?? 0);
    return isRefusal ? { fault: new NodeFault("error", fault.message, fault.code) } : outcome;
  }

  async #exchange(calls: Call[]): Promise<Outcome[]> {
    const { timing, signal, onRequest } = this.#context;
    const quiet = this.#quietUntil - Date.now();
    if (quiet > 0) await sleep(quiet * (1 + Math.random() / 4), undefined, { signal });
    for (const { method } of calls) onRequest?.(method);
    const { outcomes: given, retryAfter } = await this.#transport(calls);
    const outcomes =
      calls.at(-1)?.method === "eth_getLogs" ? given.map((outcome) => this.#unmask(outcome)) : given;

    const faults = outcomes.flatMap(({ fault }) => fault ?? []);
    const rateLimit = faults.find(({ kind }) => kind === "rate-limit");
    const fault = rateLimit ?? faults[0];
    // A contract's revert is an answer, not a fault of the node.
    if (fault && !(fault.kind === "error" && calls[0]?.method === "eth_call")) this.report(fault);
    if (!fault) {
      this.#rateLimits = 0;
      this.#hasBatched ||= calls.length > 1;
    } else if (rateLimit && Date.now() >= this.#quietUntil) {
      const asked = Math.min(retryAfter, MAX_RETRY_AFTER_MS);
      this.#quietUntil = Date.now() + Math.max(asked, backoff(timing, ++this.#rateLimits));
    }
    return outcomes;
  }
}
