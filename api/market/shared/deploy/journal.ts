import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { listTransactions, TransactionStatus } from "@nomicfoundation/ignition-core";
import type { Hash, PublicClient } from "viem";
import { artifactResolver } from "./artifacts.ts";

/** The block of the first transaction in an Ignition journal, which may be from an earlier run. */
export async function firstBlock(client: PublicClient, journalDir: string): Promise<number> {
  const transactions = await listTransactions(journalDir, artifactResolver);
  const receipts = await Promise.all(
    transactions
      .filter(({ status }) => status === TransactionStatus.SUCCESS)
      .map(({ txHash }) => client.getTransactionReceipt({ hash: txHash as Hash })),
  );
  return Math.min(...receipts.map(({ blockNumber }) => Number(blockNumber)));
}

/** A journal binds later runs to its parameters, even to those that a constructor has refused. */
export async function discardIfNothingSent(journalDir: string): Promise<void> {
  const begun = existsSync(join(journalDir, "journal.jsonl"));
  if (begun && (await listTransactions(journalDir, artifactResolver)).length > 0) return;
  rmSync(journalDir, { recursive: true, force: true });
}
