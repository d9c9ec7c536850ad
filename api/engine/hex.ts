const DIGITS = new Uint8Array(128);
for (let digit = 0; digit < 16; digit++) DIGITS[digit.toString(16).charCodeAt(0)] = digit;

/** Decodes lower-case hex, after its `0x`, into `target`. At an address's length this beats a call into Node. */
export function writeHex(hex: string, target: Uint8Array, start: number): void {
  for (let index = 2, at = start; index < hex.length; index += 2) {
    target[at++] =
      ((DIGITS[hex.charCodeAt(index)] as number) << 4) | (DIGITS[hex.charCodeAt(index + 1)] as number);
  }
}
