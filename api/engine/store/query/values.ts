import type { Hex } from "../../chain/types.ts";
import { UserError } from "../../errors.ts";
import type { Scalar } from "../../model/entity-model.ts";
import { rounded } from "../../model/rounding.ts";
import { toBytes, toHex } from "../database.ts";

export const SQL_TYPES: Record<Scalar, string> = {
  Bytes: "bytea",
  String: "text",
  BigInt: "numeric",
  BigDecimal: "numeric",
  Int: "int",
  Int8: "int8",
  Timestamp: "int8",
  Boolean: "boolean",
};

/** As many digits as a `numeric` column holds. */
const WHOLE_NUMBER = /^[-+]?\d{1,1000}$/;
const ADDRESS_DIGITS = 40;
const DECIMAL = /^([-+]?)(?=\.?\d)(\d{0,7000})(?:\.(\d{0,7000}))?(?:e([-+]?\d+))?$/i;
/** Beyond any that a mapping can make, and within what a `numeric` holds. */
const MOST_EXPONENT = 7000;
/** More zeros than this stay an exponent, or a few characters of a request would become thousands. */
const MOST_ZEROS = 64;

/** A value as it may be repeated in an error: quoted, and cut short. */
export function shown(value: unknown): string {
  const text = ["bigint", "number"].includes(typeof value) ? String(value) : String(JSON.stringify(value));
  return text.length > 80 ? `${text.slice(0, 77)}...` : text;
}

/** Takes any letter case, with or without `0x`. */
export function parseBytes(value: unknown): Hex {
  if (typeof value !== "string" || !/^(0x)?[0-9a-f]*$/i.test(value))
    throw new UserError(`${shown(value)} is not hexadecimal: give 0x, then the digits 0-9 and a-f.`);
  if (value.length % 2 === 1)
    throw new UserError(`${shown(value)} has an odd number of hexadecimal digits: a byte takes two.`);
  const lower = value.toLowerCase();
  return lower.startsWith("0x") ? (lower as Hex) : `0x${lower}`;
}

/** No checksum is demanded, since chains disagree on how to compute one. */
export function parseAddress(value: unknown): Hex {
  const hex = parseBytes(value);
  const digits = hex.length - 2;
  if (digits === ADDRESS_DIGITS) return hex;
  throw new UserError(
    `${shown(value)} is not an address: it has ${digits} hexadecimal digits, and an address has ${ADDRESS_DIGITS}.`,
  );
}

export function parseBigInt(value: unknown): bigint {
  if (typeof value === "bigint") return value;
  if (typeof value === "string" && WHOLE_NUMBER.test(value)) return BigInt(value);
  if (Number.isSafeInteger(value)) return BigInt(value as number);
  throw new UserError(`${shown(value)} is not an exact whole number: give its decimal digits as a string.`);
}

function parseInt32(value: unknown): number {
  const number = Number(parseBigInt(value));
  if (number !== (number | 0)) throw new UserError(`${shown(value)} does not fit in a 32-bit Int.`);
  return number;
}

export function parseInt8(value: unknown): bigint {
  const number = parseBigInt(value);
  if (number !== BigInt.asIntN(64, number)) throw new UserError(`${shown(value)} does not fit in 64 bits.`);
  return number;
}

/** Rounded as stored values are, so that the text that a mapping was given finds its row. */
export function parseBigDecimal(value: unknown): string {
  const match = ["string", "number", "bigint"].includes(typeof value) ? DECIMAL.exec(String(value)) : null;
  if (!match) throw new UserError(`${shown(value)} is not a decimal number, such as "-1.25" or "3e-9".`);
  const [, sign = "", whole = "", fraction = "", power = "0"] = match;
  const decimal = rounded(BigInt(sign + whole + fraction), Number(power) - fraction.length);
  const zeros = Math.abs(decimal.exponent);
  if (zeros > MOST_EXPONENT)
    throw new UserError(`${shown(value)} is out of range: a decimal's exponent is within ±${MOST_EXPONENT}.`);
  return zeros > MOST_ZEROS ? `${decimal.digits}e${decimal.exponent}` : String(decimal);
}

export function parseText(value: unknown): string {
  const text = String(value);
  if (text.includes("\0"))
    throw new UserError("Stored text never holds a NUL character, so a filter may not.");
  return text;
}

/** A value from the driver, with Bytes as hexadecimal and wide numbers as text. */
export function fromSqlValue(value: unknown): unknown {
  if (value instanceof Uint8Array) return toHex(value);
  return typeof value === "bigint" ? String(value) : value;
}

/** A checked value in a form that the driver writes. */
export function toSqlValue(scalar: Scalar, value: unknown): string | boolean | Buffer {
  switch (scalar) {
    case "Bytes":
      return toBytes(parseBytes(value));
    case "BigDecimal":
      return parseBigDecimal(value);
    case "BigInt":
      return String(parseBigInt(value));
    case "Int8":
    case "Timestamp":
      return String(parseInt8(value));
    case "Int":
      return String(parseInt32(value));
    case "String":
      return parseText(value);
    case "Boolean":
      return value === true;
  }
}
