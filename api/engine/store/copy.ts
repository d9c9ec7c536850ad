import { finished } from "node:stream/promises";
import { writeHex } from "../hex.ts";
import type { BigDecimal } from "../model/big-decimal.ts";
import type { Scalar } from "../model/entity-model.ts";
import type { FieldValue, ScalarValue } from "../model/row.ts";
import { type Queryable, quote } from "./database.ts";
import { DIGITS, splitDigits } from "./numeric-digits.ts";

const HEADER = Buffer.from("PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0", "latin1");
const TRAILER = -1;
const NULL_LENGTH = -1;
const NEGATIVE = 0x4000;
const TYPE_OIDS: Record<Scalar, number> = {
  Boolean: 16,
  Bytes: 17,
  Int8: 20,
  Timestamp: 20,
  Int: 23,
  String: 25,
  BigInt: 1700,
  BigDecimal: 1700,
};
const FIRST_CAPACITY = 4096;
// A buffer that one huge row has stretched is not kept.
const MOST_CAPACITY_KEPT = 2 ** 21;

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
    else if (typeof value === "object" && Array.isArray(value)) this.#list(scalar, value);
    else if (scalar === "Bytes") this.#hex(value as string);
    else if (scalar === "BigInt") this.#numeric(value as bigint, 0, 0);
    else if (scalar === "String") this.#text(value as string);
    else if (scalar === "BigDecimal") this.#decimal(value as BigDecimal);
    else if (scalar === "Int8" || scalar === "Timestamp") this.int8(value as bigint);
    else {
      const at = this.#beginField(scalar === "Int" ? 4 : 1);
      if (scalar === "Int") this.#view.setInt32(at, value as number);
      else this.#view.setInt8(at, Number(value));
    }
    return this;
  }

  int8(value: number | bigint): this {
    const at = this.#beginField(8);
    this.#view.setBigInt64(at, BigInt(value));
    return this;
  }

  /** The finished stream. Rows added later begin another. */
  take(): Buffer {
    this.beginRow(TRAILER);
    const stream = Buffer.from(this.#bytes.subarray(0, this.#length));
    this.#length = 0;
    if (this.#bytes.length > MOST_CAPACITY_KEPT) this.#use(Buffer.alloc(0));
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

  /** The count of dimensions, whether an item is null, the items' type, each dimension's length and start, the items. */
  #list(scalar: Scalar, items: readonly ScalarValue[]): void {
    const header = [Math.sign(items.length), Number(items.includes(null)), TYPE_OIDS[scalar]];
    if (items.length > 0) header.push(items.length, 1);
    const start = this.#beginField(4 * header.length);
    for (const [index, word] of header.entries()) this.#view.setInt32(start + 4 * index, word);
    for (const item of items) this.value(scalar, item);
    this.#view.setInt32(start - 4, this.#length - start);
  }

  #decimal({ digits, exponent }: BigDecimal): void {
    const lastPower = Math.floor(exponent / 4);
    this.#numeric(digits * 10n ** BigInt(exponent - 4 * lastPower), lastPower, Math.max(0, -exponent));
  }

  /** The count of base-10,000 digits, the first one's power, the sign, the scale, then the digits. */
  #numeric(value: bigint, lastPower: number, scale: number): void {
    const count = splitDigits(value);
    const at = this.#beginField(8 + 2 * count);
    const bytes = this.#bytes;
    writeInt16(bytes, at, count);
    writeInt16(bytes, at + 2, count - 1 + lastPower);
    writeInt16(bytes, at + 4, value < 0n ? NEGATIVE : 0);
    writeInt16(bytes, at + 6, scale);
    for (let index = count - 1, next = at + 8; index >= 0; index--, next += 2)
      writeInt16(bytes, next, DIGITS[index] as number);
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
    this.#use(larger);
    return this;
  }

  #use(bytes: Buffer<ArrayBuffer>): void {
    this.#bytes = bytes;
    this.#view = new DataView(bytes.buffer);
  }
}

/** In profiles this is several times cheaper than a DataView's method. */
function writeInt16(bytes: Buffer, at: number, value: number): void {
  bytes[at] = value >> 8;
  bytes[at + 1] = value;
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
