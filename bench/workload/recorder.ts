import { closeSync, mkdirSync, openSync, writeSync } from "node:fs";
import { join } from "node:path";
import { network } from "hardhat";
import { type Hex, toHex } from "viem";
import type { RecordedBlock } from "./recording.ts";

const BLOCK_SECONDS = 600;
const GENESIS = new Date("2026-01-01T00:00:00Z");

/** A real EVM, Hardhat's, whose every block is written down as its node describes it. */
export async function openRecorder(folder: string, keep: { receiptsFrom: number }) {
  const { provider } = await network.connect({
    override: {
      hardfork: "cancun",
      initialDate: GENESIS,
      initialBaseFeePerGas: 0,
      blockGasLimit: 1_000_000_000,
      mining: { auto: false, mempool: { order: "fifo" } },
    },
  });
  const rpc = <Result = Hex>(method: string, ...params: unknown[]): Promise<Result> =>
    provider.request({ method, params }) as Promise<Result>;
  mkdirSync(folder, { recursive: true });
  const file = openSync(join(folder, "blocks.jsonl"), "w");
  const senders = new Set<Hex>();
  let head = 0;

  async function record(): Promise<RecordedBlock> {
    const block = await rpc<RecordedBlock["block"]>("eth_getBlockByNumber", toHex(head), true);
    const logs = await rpc<RecordedBlock["logs"]>("eth_getLogs", {
      fromBlock: toHex(head),
      toBlock: toHex(head),
    });
    const recorded: RecordedBlock = { block, logs };
    if (head >= keep.receiptsFrom) {
      recorded.receipts = await Promise.all(
        block.transactions.map(({ hash }) => rpc<never>("eth_getTransactionReceipt", hash)),
      );
    }
    writeSync(file, `${JSON.stringify(recorded)}\n`);
    return recorded;
  }
  await record();

  return {
    rpc,
    head: (): number => head,
    /** The time of the block being filled. */
    now: (): bigint => BigInt(GENESIS.getTime() / 1000 + (head + 1) * BLOCK_SECONDS),
    async send(from: Hex, to: Hex | undefined, data: Hex, gas: number): Promise<void> {
      if (!senders.has(from)) await rpc("hardhat_impersonateAccount", from);
      senders.add(from);
      await rpc("eth_sendTransaction", { from, to, data, gas: toHex(gas), gasPrice: "0x0" });
    },
    async mine(): Promise<RecordedBlock> {
      await rpc("evm_mine", Number(this.now()));
      head++;
      return record();
    },
    close: (): void => closeSync(file),
  };
}
