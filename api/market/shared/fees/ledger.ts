import type { Hex } from "../../../engine/chain/types.ts";
import { type ExportSource, statementOn } from "../../../engine/export/dataset.ts";
import { type Queryable, quote, toHex } from "../../../engine/store/database.ts";
import type { Period } from "../../../engine/time.ts";
import { marketModel } from "../model.ts";
import { during } from "../tables/period.ts";
import { rowsOf } from "../tables/rows.ts";

/** A fee is selected if it is in the period, and matches a value of each list that is given. */
export interface FeeSelection extends Period {
  token?: Hex[] | undefined;
  protocol?: string[] | undefined;
  kind?: string[] | undefined;
  beneficiary?: Hex[] | undefined;
}

export interface TokenFacts {
  symbol: string | null;
  decimals: number | null;
}

export interface LedgerFee {
  id: string;
  timestamp: number;
  blockNumber: number;
  transactionHash: string;
  protocol: string;
  kind: string;
  token: string;
  payer: string;
  beneficiary: string;
  /** Base units, in decimal digits. */
  amount: string;
}

export interface FeeLedger {
  tokens: ReadonlyMap<string, TokenFacts>;
  /** Oldest first. Postgres sends more only as these are taken. */
  batches: AsyncIterable<LedgerFee[]>;
}

export async function readFeeLedger(source: ExportSource, selection: FeeSelection): Promise<FeeLedger> {
  return {
    tokens: await readTokens(source),
    batches: copyFees(source.sql, copyStatement(source, selection), source.signal),
  };
}

async function readTokens(source: ExportSource): Promise<Map<string, TokenFacts>> {
  const statement = statementOn(source, marketModel());
  const rows = await statement.run(`select id, symbol, decimals from ${rowsOf(statement, "Token")} token`);
  return new Map(rows.map(({ id, symbol, decimals }) => [toHex(id), { symbol, decimals }]));
}

/** Plain columns only: Node formats them on its own core while Postgres reads on. */
function copyStatement({ schema, head, block }: ExportSource, selection: FeeSelection): string {
  const conditions = [during("timestamp", selection)];
  if (block.number < head.number) conditions.push(`block_from <= ${block.number}`);
  for (const column of ["token", "protocol", "kind", "beneficiary"] as const) {
    const values = selection[column];
    if (values) conditions.push(`${column} in (${values.map(literal).join(", ")})`);
  }
  return `copy (
    select id, timestamp, block_number, transaction_hash, protocol, kind, token, payer, beneficiary, amount
    from ${quote(schema)}.fee where ${conditions.join(" and ")} order by timestamp, id
  ) to stdout (format csv)`;
}

/** COPY takes no parameters, so only addresses and enum names may pass. */
function literal(value: string): string {
  if (/^0x[0-9a-f]+$/.test(value)) return `decode('${value.slice(2)}', 'hex')`;
  if (/^[A-Z_]+$/.test(value)) return `'${value}'`;
  throw new Error(`Not an address or an enum value: ${value}`);
}

async function* copyFees(
  sql: Queryable,
  statement: string,
  signal: AbortSignal,
): AsyncGenerator<LedgerFee[]> {
  const stream = await sql.unsafe(statement).signal(signal).readable();
  let unfinished = "";
  for await (const chunk of stream) {
    // No column holds free text, so every byte is ASCII and nothing is quoted.
    const lines = (unfinished + chunk.toString("latin1")).split("\n");
    unfinished = lines.pop() ?? "";
    yield lines.map(parseFee);
  }
}

function parseFee(line: string): LedgerFee {
  let position = 0;
  const next = (): string => {
    const start = position;
    position = line.indexOf(",", start) + 1;
    return line.slice(start, position - 1);
  };
  const nextHex = (): string => {
    position++; // Postgres writes \x for 0x.
    return `0${next()}`;
  };
  return {
    id: nextHex(),
    timestamp: Number(next()),
    blockNumber: Number(next()),
    transactionHash: nextHex(),
    protocol: next(),
    kind: next(),
    token: nextHex(),
    payer: nextHex(),
    beneficiary: nextHex(),
    amount: line.slice(position),
  };
}
