const SHORT_DIGITS = 256;
const text = Buffer.alloc(2 + SHORT_DIGITS);
const pairs = new Uint16Array(text.buffer, text.byteOffset, text.length / 2);
/** Each byte, at its two digits read as one number. */
const BYTES = new Uint8Array(2 ** 16);
for (let byte = 0; byte < 256; byte++) {
  text.write(byte.toString(16).padStart(2, "0"), "latin1");
  BYTES[pairs[0] as number] = byte;
}

/**
 * Decodes lower-case hex, after its `0x`, into `target`. At an address's length this is faster than Node's
 * own decoder, and unlike a loop over characters it does not depend on how V8 happens to store the string.
 */
export function writeHex(hex: string, target: Buffer, start: number): void {
  const { length } = hex;
  if (length > text.length) return void target.write(hex.slice(2), start, "hex");
  text.write(hex, 0, length, "latin1");
  for (let pair = 1, at = start; pair < length >> 1; pair++)
    target[at++] = BYTES[pairs[pair] as number] as number;
}
