import { createHash } from "node:crypto";
import type { Random } from "../../../api/market/shared/demo/random.ts";
import type { Faults, RpcCall } from "./faults.ts";

/** A JSON-RPC error. Its words are on purpose unlike any that the indexer knows. */
export class RpcError extends Error {
  code: number;
  data?: unknown;
  isRefusal = false;

  constructor(code: number, message: string, data?: unknown) {
    super(message);
    this.code = code;
    this.data = data;
  }
}

const hex = (number) => `0x${number.toString(16)}`;
/** The newest blocks, whose logs `emptyFirstAnswers` holds back. */
const FRESH_BLOCKS = 8;

/** A bloom with about half of its other bits set, the same ones each time. */
function fill({ logsBloom, hash }: { logsBloom: string; hash: string }): string {
  const noise = createHash("shake256", { outputLength: 256 }).update(hash).digest("hex");
  return `0x${(BigInt(logsBloom) | BigInt(`0x${noise}`)).toString(16).padStart(512, "0")}`;
}

const refusal = (code, message) => Object.assign(new RpcError(code, message), { isRefusal: true });

/** The node that answers one HTTP request: the real one, seen through the faults. */
export class FaultyNode {
  readonly #upstream;
  readonly #faults: Faults;
  readonly #random: Random;
  readonly #lag: number;
  /** How often each block has been in an answer of logs, by hash. */
  readonly #sightings: Map<string, number>;
  #realHead: Promise<number> | undefined;

  constructor(
    upstream: (method: string, params: unknown[]) => Promise<unknown>,
    faults: Faults,
    random: Random,
    sightings: Map<string, number>,
  ) {
    this.#sightings = sightings;
    this.#upstream = upstream;
    this.#faults = faults;
    this.#random = random;
    this.#lag = faults.lag && random.chance(faults.lagChance ?? 1) ? faults.lag : 0;
  }

  async answer(call: RpcCall): Promise<unknown> {
    const { method, params = [] } = call;
    const faults = this.#faults;
    await faults.beforeCall?.(call);
    if (this.#random.chance(faults.callRateLimit ?? 0))
      throw new RpcError(-32005, "request rate exceeded, sorry");
    if (this.#random.chance(faults.callError ?? 0))
      throw new RpcError(-32603, "something went wrong upstream");
    if (faults.unknownMethods?.includes(method)) throw new RpcError(-32601, "no such thing here");
    switch (method) {
      case "eth_chainId":
        return faults.chainId ? hex(faults.chainId) : this.#upstream(method, params);
      case "eth_blockNumber":
        return this.#lag ? hex(await this.#head()) : this.#upstream(method, params);
      case "eth_getBlockByNumber":
      case "eth_getBlockByHash":
        return this.#block(method, params);
      case "eth_getLogs":
        return this.#logs(params[0]);
      case "eth_getBlockReceipts": {
        const receipts = await this.#upstream(method, params);
        if (this.#lacksReceipts(params[0])) return null;
        return receipts && Promise.all(receipts.map((receipt) => this.#receipt(receipt)));
      }
      case "eth_getTransactionReceipt":
        return this.#receipt(await this.#upstream(method, params));
      case "eth_call":
        return this.#call(params);
      default:
        return this.#upstream(method, params);
    }
  }

  async #head(lag = this.#lag): Promise<number> {
    if (!lag) return Number.POSITIVE_INFINITY;
    this.#realHead ??= this.#upstream("eth_blockNumber", []).then(Number);
    return Math.max(0, (await this.#realHead) - lag);
  }

  async #block(method, [tag, full]) {
    const { nullRounds = [], nullRoundAnswer, bareHeaders } = this.#faults;
    const head = await this.#head();
    const block = await this.#upstream(method, [tag === "latest" && this.#lag ? hex(head) : tag, full]);
    if (!block || Number(block.number) > head) return null;
    if (nullRounds.includes(Number(block.number))) {
      if (nullRoundAnswer === "null") return null;
      throw new RpcError(12, "nobody won that epoch");
    }
    for (let parent = Number(block.number) - 1; nullRounds.includes(parent); parent--) {
      block.parentHash = (await this.#upstream("eth_getBlockByNumber", [hex(parent), false])).parentHash;
    }
    if (this.#faults.fullBlooms) block.logsBloom = fill(block);
    if (this.#faults.pruning === "bodies" && this.#lacksReceipts(block.number)) block.transactions = [];
    const { number, hash, parentHash, timestamp, transactions } = block;
    return bareHeaders ? { number, hash, parentHash, timestamp, transactions } : block;
  }

  async #logs(filter) {
    const { maxLogs = Number.POSITIVE_INFINITY, cutAt, logIndexLag = 0, untidyLogs } = this.#faults;
    this.#checkLimits(filter);
    const head = await this.#head(this.#lag + logIndexLag);
    const known = (await this.#upstream("eth_getLogs", [filter])).filter(
      (log) => Number(log.blockNumber) <= head,
    );
    const { logsPrunedBelow = 0, pruning } = this.#faults;
    const oldest = pruning === "index" && !filter.address && !filter.topics ? 0 : logsPrunedBelow;
    const kept = known.filter((log) => Number(log.blockNumber) >= oldest);
    let logs = await this.#alter(await this.#indexed(kept));
    if (logs.length > maxLogs) throw refusal(-32099, `that is a lot; try up to block ${filter.toBlock}`);
    if (cutAt) logs = cutAt > 0 ? logs.slice(0, cutAt) : logs.slice(cutAt);
    if (!untidyLogs) return logs;
    const orphan = (log) => ({ ...log, removed: true, blockHash: `0x${"0f".repeat(32)}`, data: "0x" });
    const some = () => logs.filter(() => this.#random.chance(0.2));
    const shouted = logs.map((log) => ({
      ...log,
      removed: undefined,
      address: `0x${log.address.slice(2).toUpperCase()}`,
    }));
    return this.#random.shuffle([...shouted, ...some(), ...some().map(orphan)]);
  }

  async #indexed(logs) {
    const { emptyFirstAnswers } = this.#faults;
    if (!emptyFirstAnswers || logs.length === 0) return logs;
    const head = Number(await this.#upstream("eth_blockNumber", []));
    const fresh = logs.filter((log) => Number(log.blockNumber) > head - FRESH_BLOCKS);
    for (const hash of new Set<string>(fresh.map((log) => log.blockHash)))
      this.#sightings.set(hash, (this.#sightings.get(hash) ?? 0) + 1);
    const unindexed = fresh.find((log) => (this.#sightings.get(log.blockHash) ?? 0) <= emptyFirstAnswers);
    return unindexed ? logs.slice(0, logs.indexOf(unindexed)) : logs;
  }

  #lacksReceipts(blockNumber: string): boolean {
    const { logsPrunedBelow = 0, pruning } = this.#faults;
    return pruning !== "index" && Number(blockNumber) < logsPrunedBelow;
  }

  #checkLimits({ address = [], topics = [], fromBlock, toBlock, blockHash }) {
    const { maxRange, maxAddresses, maxTopics, requireAddress, noBlockHash } = this.#faults;
    const addresses = [address].flat().length;
    if (maxRange && Number(toBlock) - Number(fromBlock) >= maxRange) {
      throw refusal(-32001, `your plan covers a range of ${maxRange}`);
    }
    if (maxAddresses && addresses > maxAddresses) throw refusal(-32602, "name fewer contracts");
    if (maxTopics && topics.flat().length > maxTopics) throw refusal(-32602, "name fewer events");
    if (requireAddress && addresses === 0) throw refusal(-32701, "which contract?");
    if (noBlockHash && blockHash) throw refusal(-32602, "unexpected field");
  }

  async #receipt(receipt) {
    if (receipt && this.#lacksReceipts(receipt.blockNumber)) return null;
    return receipt && { ...receipt, logs: await this.#alter(receipt.logs) };
  }

  /** A filtered answer lacks some of a transaction's logs, so this asks for all in the same blocks. */
  async #firstLogIndexes(logs): Promise<Map<string, number>> {
    if (logs.length === 0) return new Map();
    const filter = { fromBlock: logs[0].blockNumber, toBlock: logs.at(-1).blockNumber };
    const all = await this.#upstream("eth_getLogs", [filter]);
    return new Map(all.reverse().map((log) => [log.transactionHash, Number(log.logIndex)]));
  }

  async #alter(logs) {
    const { hideTopics = [], blockTimestamp, logIndexPerTransaction } = this.#faults;
    const stamps = {
      missing: () => undefined,
      zero: () => "0x0",
      milliseconds: (time) => hex(time * 1000),
      late: (time) => hex(time + 7),
    };
    const starts = logIndexPerTransaction ? await this.#firstLogIndexes(logs) : undefined;
    for (const log of logs) {
      if (blockTimestamp) log.blockTimestamp = stamps[blockTimestamp](Number(log.blockTimestamp));
      if (starts) log.logIndex = hex(Number(log.logIndex) - (starts.get(log.transactionHash) ?? 0));
    }
    return logs.filter((log) => !hideTopics.includes(log.topics[0]));
  }

  async #call([message, block = "latest"]) {
    const { prunedBelow = 0, rewordReverts } = this.#faults;
    if (prunedBelow || this.#lag) {
      const known = block.blockHash && (await this.#upstream("eth_getBlockByHash", [block.blockHash, false]));
      const number = Number(known?.number ?? block);
      if (number > (await this.#head())) throw new RpcError(-32000, "never heard of that block");
      if (number < prunedBelow) throw new RpcError(-32002, `the world of block ${number} is long gone`);
    }
    return this.#upstream("eth_call", [message, block]).catch((error) => {
      const isEvmFailure = /revert|EVM error|gas/i.test(error.message);
      throw rewordReverts && isEvmFailure ? new RpcError(-32015, "the machine said no") : error;
    });
  }
}
