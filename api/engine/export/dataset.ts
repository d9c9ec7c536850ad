import type { BlockRef } from "../chain/types.ts";
import { UserError } from "../errors.ts";
import type { Database, Queryable } from "../store/database.ts";
import { readIndexState } from "../store/index-state.ts";
import { joinNetworks } from "./networks.ts";

export interface Column {
  name: string;
  /** `text` is anyone's; `plain` is ASCII that no spreadsheet would run, such as hex or digits; `list` is JSON. */
  type: "text" | "plain" | "integer" | "boolean" | "list";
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
  block: BlockRef;
  /** With several networks, the block of each. */
  blocks?: ReadonlyMap<string, BlockRef>;
  columns: readonly Column[];
  /** Postgres sends more only as these are taken. */
  batches: AsyncIterable<ExportRow[]>;
}

/** One unchanging view of the index being served. `signal` stops its statements. */
export interface ExportSource {
  sql: Queryable;
  schema: string;
  head: BlockRef;
  signal: AbortSignal;
}

export type DatasetReader = (source: ExportSource) => Promise<Dataset>;

/** One kind of file. It checks its filters before anything is read. */
export type Export = (filters: URLSearchParams) => DatasetReader;

/** What to export, and from where. */
export interface DatasetRequest {
  read: DatasetReader;
  /** A network has no home until it is indexed. */
  networks: readonly { name: string; home: string | undefined }[];
  /** Whether each row says which network it is from, as it must if there are several. */
  namesNetwork: boolean;
  signal: AbortSignal;
}

export class NothingIndexedError extends UserError {
  constructor(network?: string) {
    super(
      `Nothing is indexed ${network === undefined ? "in this database" : `for the network ${network}`} yet.`,
    );
  }
}

/** Lends `use` a dataset for as long as it runs. A file cannot hold an error, so it has every network or fails. */
export async function withDataset<Result>(
  database: Database,
  { read, networks, namesNetwork, signal }: DatasetRequest,
  use: (dataset: Dataset) => Promise<Result>,
): Promise<Result> {
  const sourceOf = async (
    sql: Queryable,
    { name, home }: DatasetRequest["networks"][number],
  ): Promise<ExportSource> => {
    const state = home === undefined ? undefined : await readIndexState(sql, home);
    if (!state?.head) throw new NothingIndexedError(namesNetwork ? name : undefined);
    return { sql, schema: state.schema, head: state.head, signal };
  };
  // Asked apart first, since a missing view would spoil the transaction.
  for (const network of networks) await sourceOf(database, network);
  const results = await database.begin("isolation level repeatable read read only", async (sql) => {
    // The reader sets the pace, so a time limit meant for queries does not apply.
    await sql.unsafe("set local statement_timeout = 0; set local bytea_output = hex");
    const parts = new Map<string, Dataset>();
    for (const network of networks) parts.set(network.name, await read(await sourceOf(sql, network)));
    return { value: await use(namesNetwork ? joinNetworks(parts) : ([...parts.values()][0] as Dataset)) };
  });
  return results.value;
}

export function refuseOtherFilters(filters: URLSearchParams, known: readonly string[]): void {
  for (const name of filters.keys()) {
    if (known.includes(name)) continue;
    const offered = known.length > 0 ? `The filters are ${known.join(", ")}.` : "This export takes none.";
    throw new UserError(`Unknown parameter "${name}". ${offered}`);
  }
}
