import { type Hex, toHex } from "viem";
import type { RecordedBlock, RpcLog, Summary, Totals } from "./recording.ts";

// A larger market is the recorded one several times over, in the same blocks and under other addresses.
// Playing a million transactions on the EVM would take twenty minutes and most of the machine's memory.

const POSITIONS_PER_COPY = 1000;

function renamed(hex: string, copy: number): Hex {
  return `0x${(Number.parseInt(hex.charAt(2), 16) ^ copy).toString(16)}${hex.slice(3)}`;
}

/** A block's logs as they are in one of up to 16 copies. Copy 0 is the original; all share a manager and a token. */
function copyLogs(logs: RpcLog[], copy: number, { manager, token }: Summary): RpcLog[] {
  if (copy === 0) return logs;
  const rename = (address: Hex): Hex =>
    address === manager || address === token ? address : renamed(address, copy);
  // No amount in the recording comes near the size of an address.
  const renameWord = (word: string): string =>
    /^0{24}(?!0{8})/.test(word)
      ? rename(`0x${word.slice(24)}`)
          .slice(2)
          .padStart(64, "0")
      : word;
  const shift = (position: Hex): Hex => toHex(Number(position) + copy * POSITIONS_PER_COPY);
  return logs
    .filter(({ address }) => address !== token)
    .map((log) => ({
      ...log,
      address: rename(log.address),
      data: `0x${log.data.slice(2).replace(/.{64}/g, renameWord)}`,
      transactionHash: renamed(log.transactionHash, copy),
      transactionIndex: shift(log.transactionIndex),
      logIndex: shift(log.logIndex),
    }));
}

export function multiplyBlock(
  { block, logs, receipts }: RecordedBlock,
  copies: number,
  summary: Summary,
): RecordedBlock {
  const ofEachCopy = <Item>(items: (copy: number) => Item[]): Item[] =>
    Array.from({ length: copies }, (_, copy) => items(copy)).flat();
  const transactions = (copy: number): { hash: Hex }[] =>
    copy === 0 ? block.transactions : block.transactions.map(({ hash }) => ({ hash: renamed(hash, copy) }));
  return {
    block: { ...block, transactions: ofEachCopy(transactions) },
    logs: ofEachCopy((copy) => copyLogs(logs, copy, summary)),
    receipts:
      receipts &&
      ofEachCopy((copy) =>
        receipts.map((receipt) => ({
          ...receipt,
          transactionHash: renamed(receipt.transactionHash, copy),
          logs: copyLogs(receipt.logs, copy, summary),
        })),
      ),
  };
}

export function multiplySummary(summary: Summary, copies: number): Summary {
  const totals = Object.entries(summary.totals).map(([name, total]) => [
    name,
    String(BigInt(total) * BigInt(copies)),
  ]);
  return {
    ...summary,
    events: summary.events * copies,
    users: summary.users.flatMap((user) => Array.from({ length: copies }, (_, copy) => renamed(user, copy))),
    totals: Object.fromEntries(totals) as Totals,
  };
}
