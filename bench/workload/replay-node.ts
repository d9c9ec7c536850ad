// Serves a recorded chain over JSON-RPC, so that every engine reads the same node and that node costs little.
// Arguments: the recording's folder, and how many copies of its market. Prints its URL.
// Under /hosted it adds latency and omits blockTimestamp.
import { createReadStream, readFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { json } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { multiplyBlock } from "./copies.ts";
import { CHAIN_ID, type RecordedBlock, type Summary } from "./recording.ts";

const HOSTED_LATENCY_MS = 50;

interface Block {
  header: string;
  full: string;
  receipts: string | undefined;
  timestamp: string;
  /** Each log's JSON lacks its closing brace, so that blockTimestamp can follow. */
  logs: { address: string; topic: string; json: string }[];
}

interface Filter {
  fromBlock?: string;
  toBlock?: string;
  blockHash?: string;
  address?: string | string[] | null;
  topics?: (string | string[] | null)[];
}

interface Request {
  id: unknown;
  method: string;
  params?: unknown[];
}

const folder = process.argv[2] as string;
const copies = Number(process.argv[3]);
const summary = JSON.parse(readFileSync(join(folder, "summary.json"), "utf8")) as Summary;
const { state } = summary;
const blocks: Block[] = [];
const heights = new Map<string, number>();
const receipts = new Map<string, string>();
let calls: Record<string, number> = {};

for await (const line of createInterface({ input: createReadStream(join(folder, "blocks.jsonl")) })) {
  const recorded = multiplyBlock(JSON.parse(line) as RecordedBlock, copies, summary);
  const { block } = recorded;
  heights.set(block.hash, blocks.length);
  for (const receipt of recorded.receipts ?? [])
    receipts.set(receipt.transactionHash, JSON.stringify(receipt));
  blocks.push({
    header: JSON.stringify({ ...block, transactions: block.transactions.map(({ hash }) => hash) }),
    full: JSON.stringify(block),
    receipts: JSON.stringify(recorded.receipts),
    timestamp: block.timestamp,
    logs: recorded.logs.map((log) => ({
      address: log.address,
      topic: log.topics[0] ?? "",
      json: JSON.stringify({ ...log, blockTimestamp: undefined }).slice(0, -1),
    })),
  });
}

function heightOf(tag = "latest"): number {
  if (tag.length === 66) return heights.get(tag) ?? -1;
  if (tag === "earliest") return 0;
  return tag.startsWith("0x") ? Number(tag) : blocks.length - 1;
}

function getLogs(filter: Filter, hosted: boolean): string {
  const setOf = (values: Filter["address"]): Set<string> | undefined =>
    values?.length ? new Set([values].flat().map((value) => value.toLowerCase())) : undefined;
  const [addresses, topics] = [setOf(filter.address), setOf(filter.topics?.[0])];
  const [from, to] = [
    heightOf(filter.blockHash ?? filter.fromBlock),
    heightOf(filter.blockHash ?? filter.toBlock),
  ];
  const found: string[] = [];
  for (const { logs, timestamp } of blocks.slice(from, to + 1)) {
    const end = hosted ? "}" : `,"blockTimestamp":"${timestamp}"}`;
    for (const log of logs) {
      if ((addresses?.has(log.address) ?? true) && (topics?.has(log.topic) ?? true))
        found.push(log.json + end);
    }
  }
  return `[${found.join(",")}]`;
}

/** The result's JSON; undefined for what was not recorded. */
function resultOf({ method, params = [] }: Request, hosted: boolean): string | undefined {
  const [first, second] = params;
  switch (method) {
    case "eth_chainId":
      return `"0x${CHAIN_ID.toString(16)}"`;
    case "net_version":
      return `"${CHAIN_ID}"`;
    case "web3_clientVersion":
      return '"replay"';
    case "eth_blockNumber":
      return `"0x${heightOf().toString(16)}"`;
    case "eth_getBlockByNumber":
    case "eth_getBlockByHash":
      return blocks[heightOf(first as string)]?.[second ? "full" : "header"] ?? "null";
    case "eth_getLogs":
      return getLogs(first as Filter, hosted);
    case "eth_getBlockReceipts":
      return blocks[heightOf(typeof first === "string" ? first : (first as Filter).blockHash)]?.receipts;
    case "eth_getTransactionReceipt":
      return receipts.get(first as string);
    case "eth_getCode":
      return JSON.stringify(state[`${method} ${first}`.replace(/0x\w+/, (address) => address.toLowerCase())]);
    case "eth_call": {
      const { to, data, input } = first as Record<string, string>;
      return JSON.stringify(state[`${method} ${to?.toLowerCase()} ${data ?? input}`]);
    }
    default:
      return undefined;
  }
}

function answer(request: Request, hosted: boolean): string {
  calls[request.method] = (calls[request.method] ?? 0) + 1;
  const result = resultOf(request, hosted);
  const outcome = result
    ? `"result":${result}`
    : `"error":{"code":-32601,"message":"${request.method}: not recorded"}`;
  return `{"jsonrpc":"2.0","id":${JSON.stringify(request.id)},${outcome}}`;
}

const server = createServer(async (request, response) => {
  response.setHeader("content-type", "application/json");
  if (request.url === "/calls") {
    response.end(JSON.stringify(calls));
    calls = {};
    return;
  }
  const hosted = request.url === "/hosted";
  const body = (await json(request).catch(() => [])) as Request | Request[];
  if (hosted) await sleep(HOSTED_LATENCY_MS);
  response.end(
    Array.isArray(body) ? `[${body.map((item) => answer(item, hosted))}]` : answer(body, hosted),
    "latin1",
  );
});
server.keepAliveTimeout = 600_000;
server.listen(0, "127.0.0.1", () =>
  console.log(`http://127.0.0.1:${(server.address() as AddressInfo).port}`),
);
