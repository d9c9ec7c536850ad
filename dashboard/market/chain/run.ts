import {
  type Abi,
  type Address,
  BlockNotFoundError,
  type Client,
  type ContractFunctionArgs,
  type ContractFunctionName,
  type ContractFunctionReturnType,
  encodeFunctionData,
  type Hex,
  type TransactionReceipt,
  toHex,
} from "viem";
import {
  getAddresses,
  getBlock,
  getBlockNumber,
  getChainId,
  getCode,
  getTransactionCount,
  readContract,
} from "viem/actions";
import { spokenAmount } from "../../amount.ts";
import { type Block, query } from "../../api.ts";
import { formatCount, shortAddress } from "../../format.ts";
import { head, noteHead } from "../head.ts";
import { hasCode, isRefusal, Problem } from "../problem.ts";
import type { Job, Progress, Step } from "../wallet/jobs.ts";
import { marketChainId } from "../wallet/network.ts";
import { session as connected, type Session } from "../wallet/session.ts";
import { clientOf } from "./reads.ts";
import { asRevert, Revert } from "./reverts.ts";
import { fateOf } from "./tracking.ts";

export interface Call {
  /** Undefined deploys a contract. */
  to: Address | undefined;
  data: Hex;
}

export interface Observer {
  report(phase: Progress["phase"], message: string): void;
  /** Writes the job down. */
  save(): void;
  signal: AbortSignal;
}

type Write = "nonpayable" | "payable";
type View = "pure" | "view";

const POLL_MS = 1000;
/** How many looks in a row must miss a transaction. One that was never seen may be in a private pool. */
const LOOKS_UNTIL_LOST = { seen: 5, unseen: 45 };
const MOST_FAILED_LOOKS = 5;
/** By the time that it is mined, a withdrawal may also stop its instance, or a deposit take a slot. */
const withGasMargin = (gas: bigint): bigint => gas + gas / 5n + 60_000n;

export function callOf<const Own extends Abi, Name extends ContractFunctionName<Own, Write>>(
  to: Address,
  abi: Own,
  functionName: Name,
  args: ContractFunctionArgs<Own, Write, Name>,
): Call {
  return { to, data: encodeFunctionData<Abi, string>({ abi, functionName, args: args as unknown[] }) };
}

/** One attempt at a job. An action runs from its start each time, and `send` answers for the steps already taken. */
export class Run {
  readonly session: Session;
  readonly account: Address;
  readonly #client: Client;
  readonly #job: Job;
  readonly #observer: Observer;
  #newest: { step: Step; receipt: TransactionReceipt } | undefined;

  constructor(session: Session, job: Job, observer: Observer) {
    this.session = session;
    this.account = job.account;
    this.#client = clientOf(session);
    this.#job = job;
    this.#observer = observer;
  }

  readonly amount = (baseUnits: bigint): string => spokenAmount(baseUnits, this.#job.token);

  /** Learns what became of the steps of earlier attempts, so that what is read next includes them. */
  async prepare(): Promise<void> {
    await this.#checkWallet();
    await this.#checkHistory();
    // The reorg that took one step may have taken those before it.
    const hasLost = this.#job.steps.some(({ state }) => state === "lost");
    for (const step of [...this.#job.steps]) {
      if (hasLost || step.state === "asked") {
        const fate = await fateOf(this.#client, this.account, step);
        if (fate.is === "unknown") this.#mark(step, "lost");
        if (fate.is === "replaced") this.#forget(step);
        if (fate.is === "unknown" || fate.is === "replaced") continue;
      }
      await this.#follow(step);
    }
  }

  isDone(key: string): boolean {
    return this.#job.steps.some((step) => step.key === key && step.state === "mined");
  }

  /** A name for a step that may have to be taken more than once. */
  freshKey(prefix: string): string {
    return `${prefix} ${this.#job.steps.filter(({ state }) => state === "mined").length}`;
  }

  /** The original instances answer only their parties, so it asks as the account. */
  read<const Own extends Abi, Name extends ContractFunctionName<Own, View>>(
    address: Address,
    abi: Own,
    functionName: Name,
    args: ContractFunctionArgs<Own, View, Name>,
  ): Promise<ContractFunctionReturnType<Own, View, Name>> {
    const call = { address, abi: abi as Abi, functionName, args: args as unknown[], account: this.account };
    // A wallet caches the latest block for a while, and may answer from before the step just mined.
    return this.#atNewest((blockTag) => readContract(this.#client, { ...call, blockTag })) as Promise<never>;
  }

  /** What the call would return. Throws a `Revert` if it would fail. */
  async simulate({ to, data }: Call): Promise<Hex> {
    const request = { from: this.account, to, data };
    const result = await this.#atNewest((tag) =>
      this.#client.request({ method: "eth_call", params: [request, tag] }),
    );
    // A call to an address without code succeeds, and does nothing.
    if (
      to &&
      result === "0x" &&
      !(await this.#atNewest((blockTag) => getCode(this.#client, { address: to, blockTag })))
    )
      throw new Problem(
        `Your wallet finds no contract at ${to}. Its node may be behind, or on another chain.`,
      );
    return result;
  }

  /** Simulates, asks the wallet, and waits until it is mined. Never sends the same `key` twice. */
  async send(key: string, label: string, call: Call): Promise<TransactionReceipt> {
    const earlier = this.#job.steps.find((step) => step.key === key);
    if (earlier && earlier.state !== "lost") return this.#follow(earlier);
    const { account } = this;
    // Not the lost step's own call: after a reorg, the address that it named may be someone else's.
    const { to, data } = call;
    this.#observer.report("working", "Checking that it would work…");
    await this.#checkWallet();
    await this.simulate({ to, data });
    const estimate = await this.#atNewest((tag) =>
      this.#client.request({ method: "eth_estimateGas", params: [{ from: account, to, data }, tag] }),
    );
    const after = earlier?.after ?? (await getBlockNumber(this.#client));
    // Under the lost one's nonce, at most one of the two can be mined.
    const nonce =
      earlier?.nonce ?? (await getTransactionCount(this.#client, { address: account, blockTag: "pending" }));
    await this.#checkWallet();

    const step: Step = { key, label, state: "asked", to, data, nonce, after };
    this.#replace(earlier, step);
    this.#observer.report("working", "Confirm in your wallet.");
    try {
      const gas = toHex(withGasMargin(BigInt(estimate)));
      // With the chain's id in it, a wallet that has just moved to another chain refuses.
      const request = { from: account, to, data, gas, chainId: toHex(marketChainId() ?? 0) };
      // Not viem's sendTransaction, which answers some failures by sending again under another method.
      const params = [{ ...request, ...(earlier && { nonce: toHex(nonce) }) }];
      step.hash = await this.#client.request({ method: "eth_sendTransaction", params } as never);
    } catch (error) {
      // After any other failure it may have been sent all the same, which the next attempt looks into.
      if (isRefusal(error) || hasCode(error, 4100)) this.#replace(step, earlier);
      throw asRevert(error, this.amount) ?? error;
    }
    return this.#follow(step);
  }

  /** Waits until the index has the block of the last step, and follows that step again if the block is replaced. */
  async waitForIndex(): Promise<void> {
    while (this.#newest) {
      const { step, receipt } = this.#newest;
      const number = Number(receipt.blockNumber);
      this.#observer.report(
        "indexing",
        `Pending. It is in block ${formatCount(number)}, which the index has yet to reach.`,
      );
      const indexed = await indexedAt(number).catch(() => undefined);
      if (indexed?.hash === receipt.blockHash) return noteHead(indexed.head);
      if (indexed) {
        this.#newest = undefined;
        const { blockHash } = await this.#follow(step);
        // The index may have kept no hash to compare, and then the wallet's word must do.
        if (indexed.hash === null && blockHash === receipt.blockHash) return noteHead(indexed.head);
      }
      await this.#pause();
    }
  }

  async #follow(step: Step): Promise<TransactionReceipt> {
    let [misses, failures, wasSeen] = [0, 0, step.state === "mined"];
    if (step.state !== "mined") this.#mark(step, "sent");
    for (; ; await this.#pause()) {
      await this.#checkChain();
      const fate = await fateOf(this.#client, this.account, step).catch((error) => {
        if (++failures >= MOST_FAILED_LOOKS) throw error;
      });
      if (!fate) continue;
      failures = 0;
      if (fate.is === "mined") return this.#conclude(step, fate.receipt);
      if (fate.is === "waiting") {
        [misses, wasSeen, step.nonce] = [0, true, fate.nonce];
        this.#mark(step, "sent");
      } else if (fate.is === "replaced" && (wasSeen || ++misses >= LOOKS_UNTIL_LOST.seen)) {
        this.#forget(step);
        throw new Problem("Your wallet cancelled this step, or put another transaction in its place.");
      } else if (fate.is === "unknown" && ++misses >= LOOKS_UNTIL_LOST[wasSeen ? "seen" : "unseen"]) {
        this.#mark(step, "lost");
        throw new Problem(
          "The network seems to have dropped this step. If your wallet no longer shows it as pending, continue to send it again.",
        );
      }
    }
  }

  async #conclude(step: Step, receipt: TransactionReceipt): Promise<TransactionReceipt> {
    if (receipt.status !== "success") {
      this.#forget(step);
      const reason = await this.simulate(step).catch((error) => error);
      const why = reason instanceof Revert ? reason.message : "It may have run out of gas.";
      throw new Problem(`It was mined and failed, which cost only gas. ${why}`);
    }
    step.hash = receipt.transactionHash;
    this.#mark(step, "mined");
    if (receipt.blockNumber >= (this.#newest?.receipt.blockNumber ?? 0n)) this.#newest = { step, receipt };
    return receipt;
  }

  /** The pending block has the present time, however old the last one is. Some nodes do not offer it. */
  async #atNewest<Result>(ask: (tag: "pending" | "latest") => Promise<Result>): Promise<Result> {
    try {
      return await ask("pending");
    } catch (first) {
      const revert = asRevert(first, this.amount);
      if (revert) throw revert;
      return ask("latest").catch((error) => Promise.reject(asRevert(error, this.amount) ?? error));
    }
  }

  async #checkChain(): Promise<void> {
    if ((await getChainId(this.#client)) !== marketChainId())
      throw new Problem(
        `Your wallet is on another network. Switch it to chain ${marketChainId()}, and continue.`,
      );
  }

  async #checkWallet(): Promise<void> {
    await this.#checkChain();
    const [selected] = await getAddresses(this.#client);
    if (selected?.toLowerCase() !== this.account || connected.value?.wallet.id !== this.session.wallet.id)
      throw new Problem(
        `This was begun by ${shortAddress(this.account)}. Select that account in your wallet, and continue.`,
      );
    this.#observer.signal.throwIfAborted();
  }

  /** Forks and local chains share their ids. */
  async #checkHistory(): Promise<void> {
    const indexed = head.value;
    if (!indexed) return;
    const block = await getBlock(this.#client, { blockNumber: BigInt(indexed.number) }).catch((error) => {
      if (!(error instanceof BlockNotFoundError)) throw error;
    });
    if (block && block.hash !== indexed.hash)
      throw new Problem(
        "Your wallet's chain has this market's id, but other blocks. Try again shortly; if that stays so, check the wallet's node.",
      );
  }

  #mark(step: Step, state: Step["state"]): void {
    step.state = state;
    this.#observer.save();
    if (state === "sent") this.#observer.report("working", "Pending. It is sent, and waits to be mined.");
  }

  #forget(step: Step): void {
    this.#replace(step, undefined);
  }

  #replace(former: Step | undefined, next: Step | undefined): void {
    this.#job.steps = [...this.#job.steps.filter((step) => step !== former), ...(next ? [next] : [])];
    this.#observer.save();
  }

  async #pause(): Promise<void> {
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    this.#observer.signal.throwIfAborted();
  }
}

/** Rejects until the index has reached that block. The hash is null for one that it did not keep. */
async function indexedAt(number: number): Promise<{ head: Block; hash: string | null }> {
  const { last, wanted } = await query<{
    last: { block: Block };
    wanted: { block: { hash: string | null } };
  }>(
    `query ($number: Int!) {
      last: _meta { block { number hash timestamp } }
      wanted: _meta(block: { number: $number }) { block { hash } }
    }`,
    { number },
  );
  return { head: last.block, hash: wanted.block.hash };
}
