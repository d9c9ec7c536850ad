import { finished } from "node:stream/promises";
import { writeHex } from "../hex.ts";
import type { Scalar } from "../model/entity-model.ts";
import type { FieldValue } from "../model/row.ts";
import { type Queryable, quote } from "./database.ts";

const HEADER = Buffer.from("PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0", "latin1");
const TRAILER = -1;
const NULL_LENGTH = -1;
const NEGATIVE = 0x4000;
const FIRST_CAPACITY = 4096;

/** Rows in COPY's binary format, which spares both sides the making and parsing of text. */
export class CopyRows {
  #bytes = Buffer.alloc(0);
  #view = new DataView(this.#bytes.buffer);
  #length = 0;

  get byteLength(): number {
    return this.#length;
  }

  beginRow(columns: number): this {
    if (this.#length === 0) this.#reserve(HEADER.length).#length = HEADER.copy(this.#bytes);
    this.#reserve(2).#view.setInt16(this.#length, columns);
    this.#length += 2;
    return this;
  }

  value(scalar: Scalar, value: FieldValue): this {
    if (value === null) this.#beginField(NULL_LENGTH);
    else if (scalar === "Bytes") this.#hex(value as string);
    else if (scalar === "BigInt") this.#numeric(value as bigint);
    else if (scalar === "String") this.#text(value as string);
    else {
      const at = this.#beginField(scalar === "Int" ? 4 : 1);
      if (scalar === "Int") this.#view.setInt32(at, value as number);
      else this.#view.setInt8(at, Number(value));
    }
    return this;
  }

  int8(value: number): this {
    const at = this.#beginField(8);
    this.#view.setBigInt64(at, BigInt(value));
    return this;
  }

  /** The finished stream. Rows added later begin another. */
  take(): Buffer {
    this.beginRow(TRAILER);
    const stream = Buffer.from(this.#bytes.subarray(0, this.#length));
    this.#length = 0;
    return stream;
  }

  #hex(hex: string): void {
    const at = this.#beginField((hex.length - 2) >> 1);
    writeHex(hex, this.#bytes, at);
  }

  #text(text: string): void {
    const at = this.#beginField(Buffer.byteLength(text));
    this.#bytes.write(text, at);
  }

  /** The count of base-10,000 digits, the first one's power, the sign, the scale, then the digits. */
  #numeric(value: bigint): void {
    const text = (value < 0n ? -value : value).toString();
    const digits = (text.length + 3) >> 2;
    const at = this.#beginField(8 + 2 * digits);
    const view = this.#view;
    view.setInt16(at, digits);
    view.setInt16(at + 2, digits - 1);
    view.setInt16(at + 4, value < 0n ? NEGATIVE : 0);
    view.setInt16(at + 6, 0);
    for (let digit = 0, next = 0; digit < digits; digit++) {
      let sum = 0;
      for (const end = text.length - 4 * (digits - 1 - digit); next < end; next++)
        sum = sum * 10 + text.charCodeAt(next) - 48;
      view.setInt16(at + 8 + 2 * digit, sum);
    }
  }

  /** Writes a field's length, and returns where its content goes. */
  #beginField(length: number): number {
    const size = 4 + Math.max(length, 0);
    const start = this.#reserve(size).#length;
    this.#view.setInt32(start, length);
    this.#length += size;
    return start + 4;
  }

  #reserve(size: number): this {
    if (this.#length + size <= this.#bytes.length) return this;
    const larger = Buffer.allocUnsafeSlow(Math.max(FIRST_CAPACITY, 2 * (this.#length + size)));
    this.#bytes.copy(larger, 0, 0, this.#length);
    this.#bytes = larger;
    this.#view = new DataView(larger.buffer);
    return this;
  }
}

export async function copyInto(
  sql: Queryable,
  table: string,
  columns: string[],
  rows: Buffer,
): Promise<void> {
  const stream = await sql
    .unsafe(`copy ${table} (${columns.map(quote).join(", ")}) from stdin (format binary)`)
    .writable();
  await finished(stream.end(rows));
}
