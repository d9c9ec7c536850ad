/**
 * A bot does nothing twice because its nonce is a fence. It takes a block at which the key has nothing in flight,
 * decides by that block's state alone, and sends from the nonce that the key had there. If anything of the key's has
 * happened since, through a crashed run, another process or blocks that the node lacks, that nonce is taken, and the
 * bot decides again. So nothing needs to be kept on disk.
 */
import { setTimeout as sleep } from "node:timers/promises";
import { type Address, type Hash, type Hex, isAddressEqual, keccak256, type LocalAccount } from "viem";
import { UserError } from "../../../engine/errors.ts";
import type { Logger } from "../../../engine/logger.ts";
import { type Fee, goingFee, raisedFee } from "./fees.ts";
import { type Payload, readMempool, type Waiting } from "./mempool.ts";
import { type Head, isNonceTaken, type Nodes } from "./nodes.ts";
import { DEFAULT_REPLACE_AFTER, type SendingOptions } from "./options.ts";
import { reasonOf } from "./reasons.ts";

/** A block to decide by, and the key's next nonce there. */
export interface Footing extends Head {
  nonce: number;
}

export type Delivery =
  | { kind: "mined" | "reverted"; transaction: Hash }
  /** Its footing no longer held, and it had no effect of its own. Decide again. */
  | { kind: "outdated" }
  | { kind: "failed"; reason: string };

export interface SenderOptions extends SendingOptions {
  logger: Logger;
  /** Ends any wait. What is in flight is left to the next run. */
  signal?: AbortSignal;
}

/** What a bot may do to transactions that it did not send in this run. Someone else may be using its key. */
export interface Claim {
  /** Whether the bot makes such calls. No other that the node shows is ever replaced. */
  isOwn(payload: Payload): boolean;
  /**
   * If so, a stuck transaction that the node does not show is cancelled. If not, the bot sends behind it and has no
   * fence, which suits only calls that their contract refuses to repeat.
   */
  hasKeyAlone: boolean;
}

interface Flight extends Waiting {
  /** Of each version that was signed, the newest first. Any of them may be mined. */
  hashes: Hash[];
}

const PATIENCE_MS = 180_000;
const FIRST_POLL_MS = 10;
const SLOWEST_POLL_MS = 500;
const REFILL_MS = 2000;
/** Behind a balancer, one node can count a transaction that the next has not seen. */
const POLLS_FOR_AGREEMENT = 8;
/** Nodes keep no more than this of one account's transactions behind a gap. */
const MOST_QUEUED = 64;

/** Sends one key's transactions on one chain. One caller at a time. */
export class Sender {
  readonly address: Address;
  readonly #nodes: Nodes;
  readonly #account: LocalAccount;
  readonly #options: SenderOptions;
  readonly #claim: Claim;
  readonly #replaceAfterMs: number;
  /** By nonce: signed here or found in the mempool, and not known to be mined. */
  readonly #flights = new Map<number, Flight>();
  /** The nonces of someone else's transactions, at the last look into the mempool. */
  readonly #foreign = new Set<number>();
  #highestNonce: number | undefined;
  #sendsBehind = false;
  #refilledAt = performance.now();

  constructor(nodes: Nodes, account: LocalAccount, claim: Claim, options: SenderOptions) {
    this.address = account.address;
    this.#nodes = nodes;
    this.#account = account;
    this.#claim = claim;
    this.#options = options;
    this.#replaceAfterMs = 1000 * (options.replaceAfter ?? DEFAULT_REPLACE_AFTER);
  }

  /** Waits until the key has nothing in flight, and pushes on what is stuck and its own. */
  async footing(): Promise<Footing> {
    const { address } = this;
    let disagreements = 0;
    for await (const overdue of this.#polls()) {
      const footing = await this.#look();
      // What waits behind a dropped transaction is in no count, and would follow the next one that is sent.
      const hasFallenBack = footing.nonce < (this.#highestNonce ?? Number.POSITIVE_INFINITY);
      if (overdue || hasFallenBack || this.#foreign.size > 0) await this.#adopt(footing);
      this.#highestNonce = Math.max(this.#highestNonce ?? 0, footing.nonce);
      const pending = await this.#pendingCount();
      const end = Math.max(pending, ...[...this.#flights.keys()].map((nonce) => nonce + 1));
      if (end <= footing.nonce) return footing;

      const isBehind = (await this.#nodes.client.getTransactionCount({ address })) > footing.nonce;
      disagreements = isBehind ? disagreements + 1 : 0;
      if (disagreements > POLLS_FOR_AGREEMENT)
        throw new UserError(
          `The node is behind: its block ${footing.number} lacks a mined transaction of ${address}.`,
        );
      // A shared key may never be idle.
      this.#sendsBehind ||= overdue > 0 && !this.#claim.hasKeyAlone;
      if (this.#sendsBehind && !isBehind && this.#flights.size === 0) return { ...footing, nonce: end };
      if (!isBehind) await this.#refill(footing);
      // A transaction that cannot be read may be a living process's, which gets the first chance to raise its fee.
      const cancelsUnknown = this.#claim.hasKeyAlone && overdue > 1;
      if (overdue) await this.#push(footing, Math.min(end, footing.nonce + MOST_QUEUED), cancelsUnknown);
      if (overdue === 1)
        this.#options.logger.warn({ nonce: footing.nonce }, "Waiting for an earlier transaction of this key");
    }
    throw new UserError(
      `An earlier transaction of ${address} is still not mined. Check its funds, --max-fee, and what else uses the key.`,
    );
  }

  /** Sends the payloads in order without waiting between them, then waits for all. Gives a delivery for each. */
  async send(footing: Footing, payloads: readonly Payload[]): Promise<Delivery[]> {
    const deliveries = payloads.map((): Delivery => ({ kind: "outdated" }));
    if (payloads.length === 0) return deliveries;
    const fee = await goingFee(this.#nodes.client, footing, this.#options.maxFee);
    // Sending would outbid a cheaper transaction that has taken the nonce since.
    if (!(await this.#nodes.isOnChain(footing)) || (await this.#pendingCount()) > footing.nonce)
      return deliveries;

    // After a reorg, or on a node that lags, later nonces may be spent out of sight: only the first is a fence.
    const most = footing.nonce < (this.#highestNonce ?? 0) ? 1 : payloads.length;
    const sent = new Map<number, Flight>();
    for (const [index, payload] of payloads.entries()) {
      if (sent.size === most || this.#options.signal?.aborted) break;
      const flight: Flight = { nonce: footing.nonce + sent.size, payload, fee, hashes: [] };
      if (this.#foreign.has(flight.nonce)) break;
      const refusal = await this.#broadcast(flight);
      if (refusal && isNonceTaken(refusal)) break;
      if (refusal) {
        deliveries[index] = { kind: "failed", reason: reasonOf(refusal) };
        continue;
      }
      this.#flights.set(flight.nonce, flight);
      this.#refilledAt = performance.now();
      sent.set(index, flight);
    }
    await this.#await(sent, deliveries);
    return deliveries;
  }

  async #await(sent: Map<number, Flight>, deliveries: Delivery[]): Promise<void> {
    let pollsWithoutReceipt = 0;
    for await (const overdue of this.#polls()) {
      try {
        if (sent.size === 0) return;
        const footing = await this.#look();
        this.#highestNonce = Math.max(this.#highestNonce ?? 0, footing.nonce);
        const spent = [...sent].filter(([, { nonce }]) => nonce < footing.nonce);
        const receipts = await Promise.all(spent.map(([, flight]) => this.#receiptOf(flight)));
        pollsWithoutReceipt = receipts.includes(undefined) ? pollsWithoutReceipt + 1 : 0;
        for (const [position, [index]] of spent.entries()) {
          const receipt = receipts[position];
          if (receipt) deliveries[index] = receipt;
          if (receipt || pollsWithoutReceipt > POLLS_FOR_AGREEMENT) sent.delete(index);
        }
        if (sent.size === 0) return;
        await this.#refill(footing);
        if (!overdue) continue;
        await this.#adopt(footing);
        await this.#push(footing, Math.max(...this.#flights.keys()) + 1, false);
      } catch (error) {
        this.#options.logger.debug({ problem: reasonOf(error) }, "Still waiting for a transaction");
      }
    }
    for (const [index, { hashes }] of sent)
      deliveries[index] = { kind: "failed", reason: `transaction ${hashes[0]} is not mined yet` };
  }

  /** Until patience ends. Each time that `replaceAfter` has passed, it gives how often that was so; otherwise 0. */
  async *#polls(): AsyncGenerator<number> {
    const start = performance.now();
    const patience = Math.max(PATIENCE_MS, 4 * this.#replaceAfterMs);
    let [pushes, pushedAt] = [0, start];
    for (let pause = FIRST_POLL_MS; performance.now() - start < patience; pause *= 2) {
      const isOverdue = performance.now() - pushedAt >= this.#replaceAfterMs;
      if (isOverdue) pushedAt = performance.now();
      yield isOverdue ? ++pushes : 0;
      await sleep(Math.min(pause, SLOWEST_POLL_MS), undefined, { signal: this.#options.signal });
    }
  }

  async #look(): Promise<Footing> {
    const head = await this.#nodes.head();
    const { address } = this;
    const nonce = await this.#nodes.client.getTransactionCount({ address, blockNumber: head.number });
    for (const each of this.#flights.keys()) if (each < nonce) this.#flights.delete(each);
    return { ...head, nonce };
  }

  async #pendingCount(): Promise<number> {
    const request = { address: this.address, blockTag: "pending" } as const;
    return Math.max(...(await this.#nodes.askAll((client) => client.getTransactionCount(request))));
  }

  /** Takes on an earlier run's transactions and cancellations, and gives up each nonce that holds someone else's. */
  async #adopt(footing: Footing): Promise<void> {
    const mempool = await readMempool(this.#nodes.client, this.address);
    this.#foreign.clear();
    for (const [nonce, waiting] of mempool) {
      if (nonce < footing.nonce || nonce >= footing.nonce + MOST_QUEUED) continue;
      if (!waiting || !this.#isOwn(waiting.payload)) {
        this.#foreign.add(nonce);
        this.#flights.delete(nonce);
      } else if (this.#flights.get(nonce)?.payload.data !== waiting.payload.data)
        this.#flights.set(nonce, { ...waiting, hashes: [] });
    }
  }

  #isOwn(payload: Payload): boolean {
    if (payload.value) return false;
    const isCancellation = isAddressEqual(payload.to, this.address) && payload.data === "0x";
    return isCancellation ? this.#claim.hasKeyAlone : this.#claim.isOwn(payload);
  }

  /** Gives the node again what it has dropped, which needs no higher fee. A gap is filled with a cancellation. */
  async #refill(footing: Footing): Promise<void> {
    if (this.#flights.size === 0 || performance.now() < this.#refilledAt + REFILL_MS) return;
    this.#refilledAt = performance.now();
    const { address } = this;
    const nonce = await this.#nodes.client.getTransactionCount({ address, blockTag: "pending" });
    if (nonce < footing.nonce || nonce > Math.max(...this.#flights.keys())) return;
    const flight = this.#flights.get(nonce) ?? (await this.#cancellation(nonce, footing));
    if (!(await this.#broadcast(flight))) this.#flights.set(nonce, flight);
  }

  /** Sends each nonce before `end` again, dearer if the cap allows. An unknown one can only be cancelled. */
  async #push(footing: Footing, end: number, cancelsUnknown: boolean): Promise<void> {
    const { client } = this.#nodes;
    const { maxFee, logger } = this.#options;
    const going = await goingFee(client, footing);
    for (let nonce = footing.nonce; nonce < end; nonce++) {
      let flight = this.#flights.get(nonce);
      if (!flight && (!cancelsUnknown || this.#foreign.has(nonce))) continue;
      flight ??= await this.#cancellation(nonce, footing);
      flight.fee = raisedFee(flight.fee, going, maxFee) ?? flight.fee;
      this.#flights.set(nonce, flight);
      const refusal = await this.#broadcast(flight);
      const outcome = refusal ? { problem: reasonOf(refusal) } : { transaction: flight.hashes[0] };
      logger.warn({ nonce, fee: `${flight.fee.most}`, ...outcome }, "Sending a stuck transaction again");
    }
  }

  async #cancellation(nonce: number, head: Head): Promise<Flight> {
    const { client } = this.#nodes;
    const gas = await client.estimateGas({ account: this.address, to: this.address });
    const fee = await goingFee(client, head, this.#options.maxFee);
    return { nonce, payload: { to: this.address, data: "0x", gas }, fee, hashes: [] };
  }

  /** Gives the error if no node has the transaction afterwards. */
  async #broadcast(flight: Flight): Promise<unknown> {
    const { client } = this.#nodes;
    const serializedTransaction = await this.#sign(flight.nonce, flight.payload, flight.fee);
    const hash = keccak256(serializedTransaction);
    if (!flight.hashes.includes(hash)) flight.hashes.unshift(hash);
    try {
      await client.sendRawTransaction({ serializedTransaction });
      return undefined;
    } catch (error) {
      // The reply may have been lost, and the second try refused as a repeat.
      return client.getTransaction({ hash }).then(
        () => undefined,
        () => error,
      );
    }
  }

  #sign(nonce: number, payload: Payload, { most, tip }: Fee): Promise<Hex> {
    const price =
      tip === undefined
        ? ({ type: "legacy", gasPrice: most } as const)
        : ({ type: "eip1559", maxFeePerGas: most, maxPriorityFeePerGas: tip } as const);
    return this.#account.signTransaction({ ...payload, ...price, nonce, chainId: this.#nodes.chainId });
  }

  async #receiptOf({ hashes }: Flight): Promise<Delivery | undefined> {
    for (const hash of hashes) {
      const receipt = await this.#nodes.client.request({
        method: "eth_getTransactionReceipt",
        params: [hash],
      });
      if (receipt) return { kind: Number(receipt.status) === 1 ? "mined" : "reverted", transaction: hash };
    }
    return undefined;
  }
}
