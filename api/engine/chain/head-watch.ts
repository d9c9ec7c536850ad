import { setTimeout as sleep } from "node:timers/promises";
import { redactUrl, UserError } from "../errors.ts";
import type { Logger } from "../logger.ts";
import { isLoopback, type NodeAccess } from "./access.ts";
import { watchHeads } from "./head-socket.ts";
import type { NodeHeader } from "./headers.ts";
import type { NodeContext } from "./rpc-node.ts";
import { backoff } from "./timing.ts";

export interface WatchOptions extends NodeAccess {
  /** A WebSocket that announces new heads. Polling goes on behind it. */
  wsUrl?: string;
  /** Milliseconds between polls. By default it follows the chain's pace. */
  pollInterval?: number;
}

/** Polls of a node on this machine cost nothing but a little time, so they slow only as the chain stands still. */
const LOCAL_POLL_MS = { min: 20, max: 200 };
const REMOTE_POLL_MS = { min: 1000, max: 4000 };
const POLLS_PER_BLOCK = 4;
/** The least time between announced reads, so that a fast chain's announcements cost no more than its polls. */
const ANNOUNCED_GAP_MS = { local: LOCAL_POLL_MS.min, remote: REMOTE_POLL_MS.min };

/** Decides when to look for a new head. */
export class HeadWatch {
  readonly #options: WatchOptions;
  readonly #context: NodeContext;
  readonly #logger: Logger;
  readonly #isLocal: boolean;
  #head: NodeHeader | undefined;
  #movedAt = Date.now();
  #blockTime = 0;
  #announced: NodeHeader | undefined;
  #wake: (() => void) | undefined;
  #isListening = false;
  #isSubscribed = false;

  constructor(options: WatchOptions, context: NodeContext, logger: Logger) {
    const { wsUrl, rpcUrls } = options;
    if (wsUrl !== undefined && !(URL.canParse(wsUrl) && /^wss?:$/.test(new URL(wsUrl).protocol))) {
      throw new UserError("A WebSocket URL must be a whole ws:// or wss:// URL.");
    }
    this.#options = options;
    this.#context = context;
    this.#logger = logger;
    this.#isLocal = rpcUrls.every((url) => isLoopback(new URL(url)));
  }

  saw(head: NodeHeader): void {
    const before = this.#head;
    if (before && head.number > before.number) {
      const blockTime = (1000 * (head.timestamp - before.timestamp)) / (head.number - before.number);
      this.#blockTime += (Math.min(blockTime, REMOTE_POLL_MS.max * POLLS_PER_BLOCK) - this.#blockTime) / 4;
    }
    if (head.hash !== before?.hash) this.#movedAt = Date.now();
    this.#head = head;
  }

  /**
   * Waits until the poll after the one at `polledAt` is due, or gives a head that is announced first.
   * `isUnfinished` says that the last poll left blocks for the next, which no announcement will prompt.
   */
  async wait(polledAt: number, signal: AbortSignal, isUnfinished = false): Promise<NodeHeader | undefined> {
    const { wsUrl, pollInterval } = this.#options;
    signal.throwIfAborted();
    if (wsUrl && !this.#isListening) void this.#listen(wsUrl);
    if (!this.#announced && !(isUnfinished && this.#isSubscribed)) {
      await new Promise<void>((resolve) => {
        const timer = setTimeout(wake, Math.max(0, polledAt + this.#interval() - Date.now()));
        function wake(): void {
          clearTimeout(timer);
          signal.removeEventListener("abort", wake);
          resolve();
        }
        signal.addEventListener("abort", wake);
        this.#wake = wake;
      });
    }
    const gap =
      pollInterval === undefined
        ? ANNOUNCED_GAP_MS[this.#isLocal ? "local" : "remote"]
        : Math.min(pollInterval, ANNOUNCED_GAP_MS.remote);
    const early = polledAt + gap - Date.now();
    if (this.#isSubscribed && early > 0) await sleep(early, undefined, { signal });
    signal.throwIfAborted();
    const announced = this.#announced;
    this.#announced = undefined;
    return announced;
  }

  #interval(): number {
    if (this.#options.pollInterval !== undefined) return this.#options.pollInterval;
    const { min, max } = this.#isLocal ? LOCAL_POLL_MS : REMOTE_POLL_MS;
    if (this.#isSubscribed) return max;
    const paced = this.#isLocal ? (Date.now() - this.#movedAt) / 300 : this.#blockTime / POLLS_PER_BLOCK;
    return Math.min(max, Math.max(min, paced));
  }

  async #listen(url: string): Promise<void> {
    const { signal, timing } = this.#context;
    this.#isListening = true;
    for (let failures = 1; !signal.aborted; failures++) {
      // Why it ended is not shown: errors may quote the URL, and polling covers every case.
      await this.#subscribe(url).catch(() => {});
      if (this.#isSubscribed) failures = 1;
      this.#isSubscribed = false;
      if (failures === 1 && !signal.aborted) {
        this.#logger.warn({ node: redactUrl(url) }, "No heads over the WebSocket; polling until it is back");
      }
      await sleep(backoff(timing, failures), undefined, { signal }).catch(() => {});
    }
  }

  /** Settles when the subscription ends. */
  #subscribe(url: string): Promise<void> {
    const { signal, headers, onRequest } = this.#context;
    onRequest?.("eth_subscribe");
    return watchHeads(url, headers, signal, (head) => {
      this.#isSubscribed = true;
      this.#announced = head;
      this.#wake?.();
    });
  }
}
