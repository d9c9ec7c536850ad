import type { BlockRef, Chain } from "../chain/types.ts";
import { UserError } from "../errors.ts";
import type { EntityModel } from "../model/entity-model.ts";
import type { Database, Queryable } from "../store/database.ts";
import { readIndexState } from "../store/index-state.ts";
import { Statement } from "../store/query/statement.ts";
import { type BlockName, type ExportBlock, ExportUnavailable, findBlock } from "./block.ts";
import { joinNetworks } from "./networks.ts";

/** What a column's text stands for. `tokens` is a decimal with up to 18 places. */
export type TypedAs = "isoTime" | "seconds" | "microseconds" | "tokens" | "wholeNumber" | "int64" | "float";

export interface Column {
  name: string;
  /**
   * `text` is anyone's; `plain` is ASCII that no spreadsheet would run, such as hex or digits; `list` is JSON; `time`
   * is ISO 8601 text, and in Parquet a timestamp.
   */
  type: "text" | "plain" | "integer" | "boolean" | "list" | "time";
  /** A further column, in Parquet alone, that holds the same in a real type. */
  twin?: { name: string; as: TypedAs };
  /** Whether it comes after the twins too. */
  last?: boolean;
  nullable?: boolean;
  /** Whether its values seldom repeat, and whether the rows come in its order. Parquet makes use of both. */
  distinct?: boolean;
  sorted?: boolean;
}

/** By column name, in the columns' order. */
export type ExportRow = Readonly<Record<string, unknown>>;

export interface Dataset {
  /** What one row is, such as `fee`. */
  noun: string;
  /** The block as of which everything is read. */
  block: ExportBlock;
  /** With several networks, the block of each. */
  blocks?: ReadonlyMap<string, ExportBlock>;
  columns: readonly Column[];
  /** Postgres sends more only as these are taken. */
  batches: AsyncIterable<ExportRow[]>;
}

/** One unchanging view of the index being served. `signal` stops its statements. */
export interface ExportSource {
  sql: Queryable;
  schema: string;
  head: BlockRef;
  /** The block to read. */
  block: ExportBlock;
  signal: AbortSignal;
}

export type DatasetReader = (source: ExportSource) => Promise<Dataset>;

/** One kind of file. It checks its filters before anything is read. */
export type Export = (filters: URLSearchParams) => DatasetReader;

/** What to export, and from where. */
export interface DatasetRequest {
  read: DatasetReader;
  /** A network has no home until it is indexed. Its chain is asked for the header of an old empty block. */
  networks: readonly { name: string; home: string | undefined; chain?: Pick<Chain, "header"> | undefined }[];
  /** By network. One that has none is read at its last indexed block. */
  blocks?: ReadonlyMap<string, BlockName>;
  /** Whether each row says which network it is from, as it must if there are several. */
  namesNetwork: boolean;
  signal: AbortSignal;
}

export class NothingIndexedError extends ExportUnavailable {
  constructor(network?: string) {
    super(
      `Nothing is indexed ${network === undefined ? "in this database" : `for the network ${network}`} yet.`,
    );
  }
}

/** Lends `use` a dataset for as long as it runs. A file cannot hold an error, so it has every network or fails. */
export async function withDataset<Result>(
  database: Database,
  { read, networks, blocks, namesNetwork, signal }: DatasetRequest,
  use: (dataset: Dataset) => Promise<Result>,
): Promise<Result> {
  const sourceOf = async (
    sql: Queryable,
    { name, home }: DatasetRequest["networks"][number],
  ): Promise<ExportSource> => {
    const state = home === undefined ? undefined : await readIndexState(sql, home);
    if (!state?.head) throw new NothingIndexedError(namesNetwork ? name : undefined);
    return { sql, schema: state.schema, head: state.head, block: state.head, signal };
  };
  // Asked apart first, since a missing view would spoil the transaction.
  for (const network of networks) await sourceOf(database, network);
  const results = await database.begin("isolation level repeatable read read only", async (sql) => {
    // The reader sets the pace, so a time limit meant for queries does not apply.
    await sql.unsafe("set local statement_timeout = 0; set local bytea_output = hex");
    const parts = new Map<string, Dataset>();
    for (const network of networks) {
      const source = await sourceOf(sql, network);
      const wanted = blocks?.get(network.name);
      if (wanted !== undefined) source.block = await findBlock(source, wanted, network.chain);
      parts.set(network.name, await read(source));
    }
    return { value: await use(namesNetwork ? joinNetworks(parts) : ([...parts.values()][0] as Dataset)) };
  });
  return results.value;
}

export function statementOn({ sql, schema, head, block }: ExportSource, model: EntityModel): Statement {
  return new Statement({ sql, schema, model, block: block.number, atHead: block.number === head.number });
}

export function refuseOtherFilters(filters: URLSearchParams, known: readonly string[]): void {
  for (const name of filters.keys()) {
    if (known.includes(name)) continue;
    const offered = known.length > 0 ? `The filters are ${known.join(", ")}.` : "This export takes none.";
    throw new UserError(`Unknown parameter "${name}". ${offered} Any export takes block and network.`);
  }
}
