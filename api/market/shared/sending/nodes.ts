import { setTimeout as sleep } from "node:timers/promises";
import { createPublicClient, custom, type Hash, type PublicClient } from "viem";
import type { NodeAccess } from "../../../engine/chain/access.ts";
import { connectChain } from "../../../engine/chain/chain.ts";
import { viemTransport } from "../../../engine/chain/viem-transport.ts";
import { redactUrl, UserError } from "../../../engine/errors.ts";
import { checkChain } from "../../../engine/indexer/preflight.ts";
import type { Logger } from "../../../engine/logger.ts";
import { openDatabase } from "../../../engine/store/database.ts";
import { isRevert, reasonOf } from "./reasons.ts";

export interface Head {
  number: bigint;
  hash: Hash;
  timestamp: bigint;
  /** Absent on a chain without EIP-1559. */
  baseFee: bigint | undefined;
}

interface Node {
  host: string;
  client: PublicClient;
  isOnOurChain: boolean;
}

/** How long the other nodes get to answer, once one has. */
const GRACE_MS = 1000;
const ROUNDS = 3;
const RETRY_MS = 150;

/** One chain's nodes, for a bot. A request goes to the first that is up to date, and to the next if that fails. */
export class Nodes {
  readonly chainId: number;
  readonly client: PublicClient;
  readonly #preferred: Node[];
  readonly #signal: AbortSignal | undefined;
  #inUse: Node[];

  /** Refuses nodes of another chain than the one indexed. */
  static async ofIndex(
    { rpcUrls, headers }: NodeAccess,
    databaseUrl: string,
    home: string | undefined,
    { logger, signal }: { logger: Logger; signal?: AbortSignal },
  ): Promise<Nodes> {
    const chain = connectChain({ rpcUrls, headers, logger });
    const sql = openDatabase(databaseUrl);
    const { identity } = await checkChain(chain, sql, home).finally(() => {
      chain.close();
      return sql.end();
    });
    return new Nodes({ rpcUrls, headers }, identity.chainId, signal);
  }

  constructor({ rpcUrls, headers }: NodeAccess, chainId: number, signal?: AbortSignal) {
    this.chainId = chainId;
    this.#signal = signal;
    this.#preferred = [...new Set(rpcUrls)].map((url) => ({
      host: redactUrl(url),
      client: createPublicClient({
        transport: (config) => viemTransport(url, headers)({ ...config, retryCount: 0 }),
      }),
      isOnOurChain: false,
    }));
    this.#inUse = this.#preferred;
    this.client = createPublicClient({
      transport: custom({ request: (request) => this.#request(request) }, { retryCount: 0 }),
      cacheTime: 0,
      // A stranger's contract may not have the bot fetch URLs.
      ccipRead: false,
    });
  }

  /** The highest block that any node has. Nodes that lack it go to the back, since a frozen one gives no error. */
  async head(): Promise<Head> {
    const heights = new Map<Node, bigint>();
    if (this.#preferred.length > 1) {
      const asked = this.#preferred.map(async (node) => {
        await this.#checkChain(node);
        heights.set(node, await node.client.getBlockNumber({ cacheTime: 0 }));
      });
      const all = Promise.allSettled(asked);
      const grace = Promise.any(asked).then(() => sleep(GRACE_MS, undefined, { ref: false }));
      await Promise.race([all, grace.catch(() => all)]);
      const heightOf = (node: Node): bigint => heights.get(node) ?? -1n;
      this.#inUse = this.#preferred.toSorted((a, b) => Number(heightOf(b) - heightOf(a)));
    }
    const { number, hash, timestamp, baseFeePerGas } = await this.client.getBlock();
    return { number, hash, timestamp, baseFee: baseFeePerGas ?? undefined };
  }

  async isOnChain({ number, hash }: Pick<Head, "number" | "hash">): Promise<boolean> {
    return (await this.client.getBlock({ blockNumber: number })).hash === hash;
  }

  /** The answers of all nodes that give one, for what each knows alone, such as its mempool. */
  async askAll<Answer>(ask: (client: PublicClient) => Promise<Answer>): Promise<Answer[]> {
    const answers: Answer[] = [];
    const others = this.#inUse.slice(1).filter(({ isOnOurChain }) => isOnOurChain);
    const asked = Promise.allSettled(others.map(async ({ client }) => answers.push(await ask(client))));
    answers.push(await ask(this.client));
    await Promise.race([asked, sleep(GRACE_MS, undefined, { ref: false })]);
    return [...answers];
  }

  async #request(request: { method: string; params?: unknown }): Promise<unknown> {
    for (let round = 1; ; round++) {
      const errors: unknown[] = [];
      for (const node of this.#inUse) {
        this.#signal?.throwIfAborted();
        try {
          await this.#checkChain(node);
          const result = await node.client.request(request as never);
          // A node that hangs should cost its timeout once, and not for each request.
          if (errors.length > 0) this.#inUse = [node, ...this.#inUse.filter((other) => other !== node)];
          return result;
        } catch (error) {
          if (isRevert(error) || isNonceTaken(error)) throw error;
          errors.push(error);
        }
      }
      const verdict = errors.find(isVerdict);
      if (verdict || round === ROUNDS) throw verdict ?? errors[0];
      await sleep(RETRY_MS * 2 ** round);
    }
  }

  /** A node that was down at the start has not been checked. */
  async #checkChain(node: Node): Promise<void> {
    if (node.isOnOurChain) return;
    const chainId = await node.client.getChainId();
    if (chainId !== this.chainId)
      throw new UserError(`The node at ${node.host} serves chain ${chainId}, not chain ${this.chainId}.`);
    node.isOnOurChain = true;
  }
}

/** Whether a node turned a transaction down because it has, or has mined, one with that nonce. */
export function isNonceTaken(error: unknown): boolean {
  return /nonce.*(low|used)|old ?nonce|replacement|already (known|imported|exists)|known transaction/i.test(
    reasonOf(error),
  );
}

/** An answer that asking again will not change. */
function isVerdict(error: unknown): boolean {
  const { code } = error as { code?: unknown };
  return code === -32601 || code === -32602 || /insufficient funds|out of gas/i.test(reasonOf(error));
}
