import { once } from "node:events";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { decodeErrorResult } from "viem";

interface Failure {
  code: number;
  message: string;
  data?: string;
}

/** How one client words the failures of `eth_call`. */
export interface Dialect {
  revert(reason: string, data: string): Failure;
  halt(kind: "gas" | "opcode" | "precompile"): Failure;
  pruned: Failure;
  /** The most bytes of data that it will send. */
  mostBytes?: number;
}

const error = (code: number, message: string, data?: string): Failure => ({ code, message, data });

const geth: Dialect = {
  revert: (reason, data) =>
    data === "0x" ? error(-32000, "execution reverted") : error(3, `execution reverted: ${reason}`, data),
  halt: (kind) =>
    error(
      -32000,
      { gas: "out of gas", opcode: "invalid opcode: INVALID", precompile: "invalid input length" }[kind],
    ),
  pruned: error(-32000, "missing trie node 4f2a (path ) state 0x4f2a is not available"),
};

export const DIALECTS: Record<string, Dialect> = {
  geth,
  Erigon: { ...geth, pruned: error(-32000, "old data not available due to pruning"), mostBytes: 100_000 },
  Reth: {
    revert: (reason, data) => error(3, `execution reverted: ${reason}`, data),
    halt: (kind) =>
      error(
        -32003,
        {
          gas: "out of gas: gas required exceeds: 50000000",
          opcode: "EVM error: InvalidFEOpcode",
          precompile: "EVM error: PrecompileError",
        }[kind],
      ),
    pruned: error(-32603, "state at block #1 is pruned"),
  },
  Nethermind: {
    revert: (reason) => error(-32015, "VM execution error.", reason),
    halt: (kind) =>
      error(-32003, kind === "precompile" ? "Precompile BLAKE2F failed with error: length" : kind),
    pruned: error(-32015, "VM execution error.", "Missing trie node 4f2a"),
  },
  Besu: {
    revert: (reason, data) => error(-32000, `Execution reverted (${reason})`, data),
    halt: () => error(-32603, "Internal error"),
    pruned: error(-32000, "World state unavailable"),
  },
  "a node that repeats the contract's words as its own": {
    ...geth,
    revert: (reason) => error(-32000, reason),
    mostBytes: 100_000,
  },
};

function reasonOf(data): string {
  try {
    return decodeErrorResult({ abi: [], data }).args[0];
  } catch {
    return "";
  }
}

function translate(dialect: Dialect, reply) {
  const bytes = (reply.result ?? reply.error.data ?? "").length / 2;
  if (bytes > (dialect.mostBytes ?? Infinity))
    return {
      error: error(-32000, `call returned result on length ${bytes} exceeding --rpc.returndata.limit`),
    };
  if (!reply.error) return reply;
  const { code, message, data = "0x" } = reply.error;
  if (code === 3) return { error: dialect.revert(reasonOf(data), data) };
  const kind = /precompile/i.test(message) ? "precompile" : /gas|OOG/i.test(message) ? "gas" : "opcode";
  return { error: dialect.halt(kind) };
}

/** A proxy to anvil that speaks a dialect while the test `t` runs. `refuse` may fail any `eth_call` first. */
export async function speak(
  t,
  anvilUrl: string,
  dialect: Dialect,
  refuse = (_message, _block): Failure | false => false,
) {
  async function answer(call) {
    const isCall = call.method === "eth_call";
    const refusal = isCall && refuse(...call.params);
    if (refusal) return { error: refusal };
    const headers = { "content-type": "application/json" };
    const body = JSON.stringify(call);
    const reply = await (await fetch(anvilUrl, { method: "POST", headers, body })).json();
    return isCall ? translate(dialect, reply) : reply;
  }
  const server = createServer(async (request, response) => {
    const body = await json(request);
    const replies = await Promise.all(
      [body].flat().map(async (call) => ({ ...(await answer(call)), jsonrpc: "2.0", id: call.id })),
    );
    response.setHeader("content-type", "application/json");
    response.end(JSON.stringify(Array.isArray(body) ? replies : replies[0]));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.after(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}
