import { BigInt, Bytes } from "@graphprotocol/graph-ts";
import { Position } from "../../generated/schema";
import { childId, countOf } from "../../shared/ids";
import { Note } from "../../shared/memo";
import { link } from "../position-rows";

/** One withdrawal may end them all, so this bounds its work. Older subscriptions are not marked as ended. */
const MOST_SUBSCRIPTIONS = 1000;

/** One user's open positions in one service. Each item is a position's number, a colon, then a subscription's. */
export class OpenPositions {
  private note: Note;

  constructor(
    private service: Bytes,
    user: Bytes,
  ) {
    this.note = new Note("open", service.concat(user));
  }

  all(): Position[] {
    const items = this.note.read();
    const numbers = new Set<i32>();
    for (let i = 0; i < items.length; i++) numbers.add(I32.parseInt(items[i].split(":")[0]));
    const distinct = numbers.values();
    const positions: Position[] = [];
    for (let i = 0; i < distinct.length; i++)
      positions.push(Position.load(childId(this.service, distinct[i]))!);
    return positions;
  }

  /** Those in one currency, the one under `offer` first. A listing may have had another currency before. */
  inCurrency(currency: Bytes, offer: Bytes): Position[] {
    const positions = this.all();
    const found: Position[] = [];
    for (let i = 0; i < positions.length; i++) {
      if (!positions[i].token.equals(currency)) continue;
      if (positions[i].service.equals(offer)) found.unshift(positions[i]);
      else found.push(positions[i]);
    }
    return found;
  }

  join(position: Position, subscription: i32): void {
    const items = this.note.read();
    items.push(prefixOf(position) + subscription.toString());
    this.note.write(items.slice(-MOST_SUBSCRIPTIONS));
  }

  /** Empties and saves the positions, and ends their subscriptions. */
  close(positions: Position[], time: BigInt): void {
    const closed = new Map<string, Position>();
    for (let i = 0; i < positions.length; i++) {
      const position = positions[i];
      position.principal = BigInt.zero();
      position.principalKnown = true;
      position.accruedAt = time;
      position.closedAt = time;
      position.save();
      closed.set(prefixOf(position), position);
    }
    const items = this.note.read();
    const left: string[] = [];
    for (let i = 0; i < items.length; i++) {
      const numbers = items[i].split(":");
      const prefix = numbers[0] + ":";
      if (closed.has(prefix)) link(childId(this.service, I32.parseInt(numbers[1])), closed.get(prefix));
      else left.push(items[i]);
    }
    this.note.write(left);
  }
}

function prefixOf(position: Position): string {
  return countOf(position.id).toString() + ":";
}
