import { setMaxListeners } from "node:events";
import { type Logger, silentLogger } from "../logger.ts";
import { unusedHosts } from "./access.ts";
import { readAccount } from "./account.ts";
import { readBalance } from "./balance.ts";
import { call, hasCode } from "./call.ts";
import type { Connection } from "./connection.ts";
import { readAncestors, readBlockDetails, readReceipts, readTransactions } from "./detail-reader.ts";
import type { FaultKind } from "./faults.ts";
import { follow } from "./follow.ts";
import { findFork } from "./fork.ts";
import { HeadWatch, type WatchOptions } from "./head-watch.ts";
import {
  isOnChain,
  type NodeHeader,
  readGenesisHash,
  readHead,
  readHeaderAtOrBelow,
  readHeaderByHash,
} from "./headers.ts";
import { NodeHabits } from "./node-habits.ts";
import { NodePool } from "./node-pool.ts";
import type { RpcNode } from "./rpc-node.ts";
import { DEFAULT_TIMING, type Timing } from "./timing.ts";
import { TopicCensus } from "./topic-census.ts";
import type { Chain, Header } from "./types.ts";

export interface ChainOptions extends WatchOptions {
  logger?: Logger;
  /** Told of each JSON-RPC call, those in a batch one by one. */
  onRequest?: (method: string) => void;
  onFault?: (kind: FaultKind, host: string) => void;
  timing?: Partial<Timing>;
}

/** Nothing is sent until the chain is first used. `rpcUrls` are in order of preference. */
export function connectChain(options: ChainOptions): Chain {
  const { rpcUrls, logger = silentLogger, onRequest, onFault } = options;
  const closing = new AbortController();
  setMaxListeners(0, closing.signal);
  const timing = { ...DEFAULT_TIMING, ...options.timing };
  const context = { timing, signal: closing.signal, headers: options.headers, onRequest, onFault };
  const pool = new NodePool(rpcUrls, context, logger);
  const connection: Connection = {
    pool,
    watch: new HeadWatch(options, context, logger),
    habits: new Map(pool.nodes.map((node) => [node, new NodeHabits()])),
    census: new TopicCensus(),
  };
  const hosts = unusedHosts(rpcUrls.concat(options.wsUrl ?? []), options.headers);
  if (hosts.length > 0)
    logger.warn({ hosts }, "An --rpc-header is for a host that no node has, and is not sent");

  /** For what the mappings wait on, so that a node that will not give it is reported. */
  const forBlock = <Result>(
    height: number | undefined,
    read: (node: RpcNode) => Promise<Result>,
  ): Promise<Result> => pool.stuck.during(height, () => pool.run(read));

  return {
    chainId: () => pool.identify(),
    genesisHash: () => pool.run(readGenesisHash),
    head: async () => toHeader(await pool.run(readHead)),
    async header(number) {
      const header = await pool.run((node) => readHeaderAtOrBelow(node, number));
      return header.number === number ? toHeader(header) : null;
    },
    headerByHash: (hash) =>
      pool.run(async (node) => {
        const header = await readHeaderByHash(node, hash);
        return header?.hash === hash && (await isOnChain(node, header)) ? toHeader(header) : null;
      }),
    hasCode: (address) => hasCode(pool, address),
    balance: (address, at) => readBalance(pool, address, at),
    call: (to, data, at, from) =>
      pool.stuck.during(at === "latest" ? undefined : at.number, () => call(pool, { to, data, from }, at)),
    account: (question, address, at) =>
      forBlock(at.number, (node) => readAccount(node, question, address, at)),
    ancestors: (heights, witness) => forBlock(heights[0], (node) => readAncestors(node, heights, witness)),
    blockDetails: (blocks) => forBlock(blocks[0]?.number, (node) => readBlockDetails(node, blocks)),
    transactions: (wanted) => forBlock(wanted[0]?.block.number, (node) => readTransactions(node, wanted)),
    receipts: (wanted) => forBlock(wanted[0]?.block.number, (node) => readReceipts(node, wanted)),
    follow: (following) => follow(connection, following),
    async findFork(tip, storedBlock) {
      const fork = await pool.stuck.during(tip.number, () => findFork(pool, tip, storedBlock));
      const { voidFrom = Number.POSITIVE_INFINITY } = connection;
      return fork && fork.number >= voidFrom ? storedBlock(voidFrom - 1) : fork;
    },
    close: () => closing.abort(),
  };
}

function toHeader({ number, hash, timestamp, parentHash }: NodeHeader): Header {
  return { number, hash, timestamp, parentHash };
}
