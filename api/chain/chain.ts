import { setMaxListeners } from "node:events";
import { type Logger, silentLogger } from "../logger.ts";
import { call, hasCode } from "./call.ts";
import type { FaultKind } from "./faults.ts";
import { follow } from "./follow.ts";
import { findFork } from "./fork.ts";
import { HeadWatch, type WatchOptions } from "./head-watch.ts";
import { type NodeHeader, readGenesisHash, readHead, readHeaderAtOrBelow } from "./headers.ts";
import { LogReaders } from "./log-reader.ts";
import { NodePool } from "./node-pool.ts";
import { DEFAULT_TIMING, type Timing } from "./timing.ts";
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
  const connection = {
    pool,
    watch: new HeadWatch(options, context, logger),
    readers: new LogReaders(logger),
  };

  return {
    chainId: () => pool.identify(),
    genesisHash: () => pool.run(readGenesisHash),
    head: async () => toHeader(await pool.run(readHead)),
    async header(number) {
      const header = await pool.run((node) => readHeaderAtOrBelow(node, number));
      return header.number === number ? toHeader(header) : null;
    },
    hasCode: (address) => hasCode(pool, address),
    call: (to, data, at, from) => call(pool, { to, data, from }, at),
    follow: (following) => follow(connection, following),
    findFork: (tip, storedBlock) => findFork(pool, tip, storedBlock),
    close: () => closing.abort(),
  };
}

function toHeader({ number, hash, timestamp, parentHash }: NodeHeader): Header {
  return { number, hash, timestamp, parentHash };
}
