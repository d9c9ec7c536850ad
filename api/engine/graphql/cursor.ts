import { UserError } from "../errors.ts";
import type { Position } from "../store/query/keyset.ts";
import { storedBlock } from "../store/stored-blocks.ts";
import { BlockView } from "./view.ts";

/**
 * The listing, the block, the hash of the last stored block up to it, the time if it is known, and the last row.
 * That hash names the state, and the time fixes what is computed, even when the block is an empty one whose header
 * is not kept.
 */
const CURSOR = /^([\w ]+)\|(\d{1,10})\|(0x[0-9a-f]+)\|(\d{0,20})\|(.*)\|([01])(\w*)$/s;

export async function writeCursor(last: Position, listing: string, view: BlockView): Promise<string> {
  const anchor = view.atHead ? view.index.head : await storedBlock(view.sql, view.schema, view.block);
  const time = await view.knownTime();
  const parts = [listing, view.block, anchor?.hash, time, last.id, Number(last.nullKey) + last.entity];
  return Buffer.from(parts.join("|")).toString("base64url");
}

export function cursorPosition(cursor: string): Position {
  const [, , , , id, nullKey, entity] = decode(cursor);
  return { id: id as string, entity: entity as string, nullKey: nullKey === "1" };
}

/** The view that a cursor pins, if the chain still holds it. */
export async function cursorView(cursor: string, listing: string, { index }: BlockView): Promise<BlockView> {
  const [madeFor, number, hash, moment] = decode(cursor);
  if (madeFor !== listing) throw new UserError(`This cursor is for ${madeFor}, not for ${listing}.`);
  const view = new BlockView(index, Number(number), moment ? BigInt(moment) : undefined);
  const startAgain = "Start again from the first page.";
  if (view.block > index.head.number) {
    throw new UserError(
      `This cursor is for block ${number}, but the index ends at block ${index.head.number}: a reorg removed ` +
        `that block, or this server is behind the one that made the cursor. ${startAgain}`,
    );
  }
  const anchor = await storedBlock(view.sql, view.schema, view.block);
  // An empty block's header may have been dropped since; a node can still vouch for it.
  if (anchor?.hash !== hash && (await view.header())?.hash !== hash)
    throw new UserError(`This cursor is for block ${number}, which a reorg has replaced. ${startAgain}`);
  return view;
}

function decode(cursor: string): string[] {
  const match = CURSOR.exec(Buffer.from(cursor, "base64url").toString());
  if (!match) throw new UserError("after is not a cursor: give the endCursor of the page before.");
  return match.slice(1);
}
