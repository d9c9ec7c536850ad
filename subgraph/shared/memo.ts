import { Bytes, Value } from "@graphprotocol/graph-ts";
import { Memo } from "../generated/schema";

/** A short list of words that outlasts the handler. Whoever adds to it must bound its length. */
export class Note {
  private id: Bytes;

  constructor(topic: string, subject: Bytes) {
    this.id = Bytes.fromUTF8(topic).concat(subject);
  }

  read(): string[] {
    const memo = Memo.load(this.id);
    if (memo == null) return [];
    const items = memo.items;
    return items === null ? [] : items.split(" ");
  }

  write(items: string[]): void {
    const memo = new Memo(this.id);
    memo.set("items", items.length == 0 ? Value.fromNull() : Value.fromString(items.join(" ")));
    memo.save();
  }

  /** Its first item as a number; 0 if it has none. */
  count(): i32 {
    const items = this.read();
    return items.length == 0 ? 0 : I32.parseInt(items[0]);
  }

  setCount(count: i32): void {
    this.write([count.toString()]);
  }
}
