import type { BlockRef, Chain, Hex } from "../chain/types.ts";
import { UserError } from "../errors.ts";
import { HeaderWait } from "../graphql/header-wait.ts";
import type { Queryable } from "../store/database.ts";
import { storedBlockWithHash } from "../store/query/blocks.ts";
import { shown } from "../store/query/values.ts";
import { storedBlock } from "../store/stored-blocks.ts";

/** A number or a hash. */
export type BlockName = number | Hex;

/** The index keeps no header of an old empty block, so without a node only its number is known. */
export type ExportBlock = BlockRef | { number: number; hash?: undefined; timestamp?: undefined };

/** The export may work a moment later. */
export class ExportUnavailable extends UserError {}

/** Each network's block, from `BLOCK` or from `a=BLOCK,b=BLOCK`, as the response's headers give them. */
export function parseBlocks(given: readonly string[], networks: readonly string[]): Map<string, BlockName> {
  const blocks = new Map<string, BlockName>();
  if (given.length === 0) return blocks;
  for (const part of given.join().split(",")) {
    const split = part.lastIndexOf("=");
    if (split < 0 && networks.length > 1)
      throw new UserError(`block: each network has its own, as in ${networks.map((name) => `${name}=N`)}.`);
    const written = part.slice(0, split).trim();
    const network = networks.find((name) => split < 0 || [name, encodeURIComponent(name)].includes(written));
    if (network === undefined)
      throw new UserError(`block: ${shown(written)} is not a network of this export.`);
    if (blocks.has(network)) throw new UserError("block is given more than once.");
    blocks.set(network, parseBlock(part.slice(split + 1).trim()));
  }
  const lacking = networks.find((name) => !blocks.has(name));
  if (lacking !== undefined) throw new UserError(`block: none is given for the network ${lacking}.`);
  return blocks;
}

function parseBlock(text: string): BlockName {
  if (/^\d{1,15}$/.test(text)) return Number(text);
  if (/^0x[0-9a-f]{64}$/i.test(text)) return text.toLowerCase() as Hex;
  throw new UserError(`block: ${shown(text)} is not a block's number or hash.`);
}

export async function findBlock(
  index: { sql: Queryable; schema: string; head: BlockRef },
  wanted: BlockName,
  chain: Pick<Chain, "header"> | undefined,
): Promise<ExportBlock> {
  const { sql, schema, head } = index;
  if (typeof wanted === "string") {
    const block = wanted === head.hash ? head : await storedBlockWithHash(index, wanted);
    if (block) return block;
    throw new UserError(
      `block: no indexed block has the hash ${wanted}. It may have been reorged away; name an old empty block by number.`,
    );
  }
  if (wanted > head.number)
    throw new UserError(
      `block: Tollgraph has only indexed up to block number ${head.number}, and not yet block ${wanted}.`,
    );
  const stored = wanted === head.number ? head : await storedBlock(sql, schema, wanted);
  if (stored?.number === wanted) return stored;
  if (!chain) return { number: wanted };
  const header = await new HeaderWait().for(chain.header(wanted)).catch((cause) => {
    if (cause instanceof UserError) throw cause;
    throw new ExportUnavailable(`The node did not give the header of block ${wanted}. Try again shortly.`);
  });
  if (!header) throw new UserError(`block: the chain has no block at height ${wanted}.`);
  return { number: wanted, hash: header.hash, timestamp: header.timestamp };
}

/** For a file whose bytes depend on its block's time or hash. */
export function withHeader(block: ExportBlock): BlockRef {
  if (block.hash !== undefined) return block;
  throw new UserError(
    `block: this file needs the time of block ${block.number}, which is not stored, since nothing happened in it. Give --rpc-url, so that a node can be asked.`,
  );
}
