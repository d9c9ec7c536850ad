import { dateBlocks } from "./dating.ts";
import type { NodeHeader } from "./headers.ts";
import { mergeBlocks } from "./log-blocks.ts";
import { leftOut } from "./log-probe.ts";
import type { LogReader } from "./log-reader.ts";
import type { RpcNode } from "./rpc-node.ts";
import { type Asking, askingFor, type Interest, type Selection } from "./selection.ts";
import type { ChainBlock, LogFilter } from "./types.ts";

/** Blocks that were read together, and how they were asked for. */
export interface StretchRead {
  blocks: ChainBlock[];
  selection: Selection;
  /** Those of its headers that are recent enough for the node's log index to trail them. */
  headers?: NodeHeader[];
}

export interface Reading {
  interest: Interest;
  readerFor(node: RpcNode, asking: Asking): LogReader;
  run<T>(task: (node: RpcNode) => Promise<T>): Promise<T>;
}

/** A stretch on its way through the mappings. It fetches the logs of children that it was read without. */
export class Stretch {
  blocks: ChainBlock[];
  selection: Selection;
  readonly #headers: NodeHeader[] | undefined;
  readonly #reading: Reading;

  constructor({ blocks, selection, headers }: StretchRead, reading: Reading) {
    this.blocks = blocks;
    this.selection = selection;
    this.#headers = headers;
    this.#reading = reading;
  }

  /** The blocks at `from` and above, with every known child's logs; undefined if they had those already. */
  complete(from: number): Promise<ChainBlock[]> | undefined {
    const lacking = this.selection.takeLacking();
    return lacking.length > 0 ? this.#reading.run((node) => this.#fetch(node, lacking, from)) : undefined;
  }

  async #fetch(node: RpcNode, lacking: LogFilter[], from: number): Promise<ChainBlock[]> {
    // Nodes number a block's logs in different ways, so another node is asked for all of them. So is any node
    // near the head, where only the logs that are already known tell an empty answer from one that came too early.
    const { nodes } = this.selection;
    const isRecent = this.#headers !== undefined;
    const isSameNode = nodes.size === 1 && nodes.has(node);
    const whole = isSameNode && !isRecent ? undefined : this.#reading.interest.select();
    const asking = whole ?? askingFor(lacking);
    const reader = this.#reading.readerFor(node, asking);
    if (isRecent) reader.preferOneQuery();
    const known = this.blocks.filter(({ number }) => number >= from);
    const witness = known.at(-1) as ChainBlock;

    const scope = { from, to: witness.number, witness };
    const read = async () => ({ blocks: await reader.readAll(scope), to: scope.to });
    const { blocks: logged } = await (isSameNode || isRecent
      ? read()
      : reader.habits.pruning.guard(reader, scope, read));
    const found = await dateBlocks(reader, logged, known, witness);
    for (const header of this.#headers ?? []) {
      const isSilent = header.number >= from && !logged.some(({ number }) => number === header.number);
      if (isSilent && reader.isWorthReceipts(header)) found.push(await reader.readBlock(header));
    }
    const short = whole && firstShort(known, found, whole);
    if (short) {
      if (isRecent) reader.noteTrailing();
      throw leftOut(node, short.number);
    }
    const others = known.map((block) => ({
      ...block,
      logs: whole ? [] : block.logs.filter((log) => !asking.filters.matches(log)),
    }));
    const completed = mergeBlocks([...others, ...found]);
    this.blocks = [...this.blocks.filter(({ number }) => number < from), ...completed];
    this.selection = whole ?? this.selection;
    return completed;
  }
}

/** The first block for which a second reading has fewer of the logs that it asked for than the first had. */
function firstShort(known: ChainBlock[], found: ChainBlock[], { filters }: Asking): ChainBlock | undefined {
  const counts = new Map(found.map(({ number, logs }) => [number, logs.length]));
  return known.find(
    ({ number, logs }) => logs.filter((log) => filters.matches(log)).length > (counts.get(number) ?? 0),
  );
}
