import { isOnChain, readHead } from "./headers.ts";
import type { NodePool } from "./node-pool.ts";
import type { BlockRef, StoredBlockLookup } from "./types.ts";

/**
 * The newest stored block, up to `tip`, that is still on the chain. A node that is merely behind has
 * replaced nothing, and gets `tip`. It takes about 2·log2(depth) calls.
 */
export async function findFork(
  pool: NodePool,
  tip: BlockRef,
  storedBlock: StoredBlockLookup,
): Promise<BlockRef | undefined> {
  // What looks like a reorg may be another chain at the same URL.
  pool.doubtIdentities();
  return pool.run(async (node) => {
    const head = await readHead(node);
    const top = head.number >= tip.number ? tip : await storedBlock(head.number);
    if (!top || (await isOnChain(node, top))) return tip;

    let fork: BlockRef | undefined;
    // Stored blocks at or below `standing` are on the chain, and those from `fallen` up are not.
    let standing = -1;
    let fallen = top.number;
    for (let step = 1; fallen - standing > 1; step *= 2) {
      const height = Math.max(fallen - step, Math.floor((standing + fallen) / 2));
      const block = await storedBlock(height);
      if (block && block.number > standing && !(await isOnChain(node, block))) {
        fallen = block.number;
      } else {
        standing = height;
        fork = block;
      }
    }
    return fork;
  });
}
