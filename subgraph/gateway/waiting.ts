import { Bytes, ethereum } from "@graphprotocol/graph-ts";
import { childId } from "../shared/ids";
import { Note } from "../shared/memo";

/** Bounds one event's work. An honest call leaves two records and uses one signature, so none is left behind. */
const RECORDS_PER_SIGNATURE = 32;

/**
 * What a service reported of a user in this block before their signature was seen. A new wallet's events are
 * handled after all others of its first block, so an honest first use waits here too.
 */
export class Waiting {
  private subject: Bytes;
  private block: string;
  /** The records in [first, end) are still to be taken. Each block counts from 0, and so reuses their rows. */
  private first: i32 = 0;
  private end: i32 = 0;

  constructor(event: ethereum.Event, user: Bytes, service: Bytes) {
    const subject = user.concat(service);
    const block = event.block.number.toString();
    this.subject = subject;
    this.block = block;
    const items = new Note("waiting", subject).read();
    if (items.length > 0 && items[0] == block) {
      this.first = I32.parseInt(items[1]);
      this.end = I32.parseInt(items[2]);
    }
  }

  get isEmpty(): boolean {
    return this.first == this.end;
  }

  add(record: string[]): void {
    this.recordNote(this.end++).write(record);
    this.save();
  }

  /** The oldest records in order, each once. */
  take(): string[][] {
    const records: string[][] = [];
    while (!this.isEmpty && records.length < RECORDS_PER_SIGNATURE) {
      records.push(this.recordNote(this.first++).read());
    }
    if (records.length > 0) this.save();
    return records;
  }

  private recordNote(place: i32): Note {
    return new Note("waitingRecord", childId(this.subject, place));
  }

  private save(): void {
    new Note("waiting", this.subject).write([this.block, this.first.toString(), this.end.toString()]);
  }
}
