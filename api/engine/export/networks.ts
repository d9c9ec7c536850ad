import type { BlockRef } from "../chain/types.ts";
import { UserError } from "../errors.ts";
import { type ExportBlock, withHeader } from "./block.ts";
import type { Column, Dataset, ExportRow } from "./dataset.ts";

/** The rows of each network in turn, with a last column that names it. */
export function joinNetworks(parts: ReadonlyMap<string, Dataset>): Dataset {
  const [[firstName, first], ...rest] = [...parts] as [[string, Dataset], ...[string, Dataset][]];
  const other = rest.find(([, { columns }]) => JSON.stringify(columns) !== JSON.stringify(first.columns));
  if (other) {
    throw new UserError(
      `The networks ${firstName} and ${other[0]} have different columns, as during a rebuild. Export them one at a time.`,
    );
  }
  let name = "network";
  while (first.columns.some((column) => [column.name, column.twin?.name].includes(name))) name += "_";
  const columns: Column[] = [...first.columns, { name, type: "text", last: true }];

  async function* batches(): AsyncGenerator<ExportRow[]> {
    for (const [network, dataset] of parts)
      for await (const rows of dataset.batches) yield rows.map((row) => ({ ...row, [name]: network }));
  }
  const blocks = new Map([...parts].map(([network, { block }]) => [network, block]));
  return { ...first, columns, batches: batches(), ...(parts.size > 1 && { blocks }) };
}

/** One fact of the block that a dataset was read at. For several networks it is `a=FACT,b=FACT`. */
export function blockFact(
  { block, blocks }: Pick<Dataset, "block" | "blocks">,
  fact: keyof BlockRef,
): string {
  const factOf = (own: ExportBlock): unknown => (fact === "number" ? own.number : withHeader(own)[fact]);
  if (!blocks) return String(factOf(block));
  return [...blocks].map(([network, own]) => `${encodeURIComponent(network)}=${factOf(own)}`).join();
}
