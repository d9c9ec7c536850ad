import { Bytes, ethereum } from "@graphprotocol/graph-ts";
import { Note } from "../shared/memo";

const MOST_RECORDS = 32;

/**
 * What a service reported of a user in this block before their signature was seen. A new wallet's events are
 * handled after all others of its first block, so an honest first use waits here too.
 */
export class Waiting {
  private note: Note;
  private block: string;

  constructor(event: ethereum.Event, user: Bytes, service: Bytes) {
    this.note = new Note("waiting", user.concat(service));
    this.block = event.block.number.toString();
  }

  get isEmpty(): boolean {
    return this.lines().length == 0;
  }

  add(record: string[]): void {
    const lines = this.lines();
    if (lines.length < MOST_RECORDS) this.note.write([this.block].concat(lines).concat([record.join(",")]));
  }

  /** The records in order, each once. */
  take(): string[][] {
    const lines = this.lines();
    if (lines.length > 0) this.note.write([]);
    return lines.map<string[]>((line) => line.split(","));
  }

  private lines(): string[] {
    const items = this.note.read();
    return items.length > 0 && items[0] == this.block ? items.slice(1) : [];
  }
}
