/** `digits × 10^exponent`. In a row it has no trailing zero, and zero has the exponent 0, so equal values look alike. */
export class BigDecimal {
  readonly digits: bigint;
  readonly exponent: number;

  constructor(digits: bigint, exponent: number) {
    this.digits = digits;
    this.exponent = exponent;
  }

  /** Reads what `toString` or Postgres wrote, exactly. */
  static fromPlainText(text: string): BigDecimal {
    const [whole = "", fraction = ""] = text.split(".");
    const all = whole + fraction;
    let length = all.length;
    while (all[length - 1] === "0") length--;
    if (!/[1-9]/.test(all[length - 1] ?? "")) return new BigDecimal(0n, 0);
    return new BigDecimal(BigInt(all.slice(0, length)), whole.length - length);
  }

  /** Never in exponent form. */
  toString(): string {
    const { digits, exponent } = this;
    if (exponent >= 0) return digits + "0".repeat(exponent);
    const text = String(digits < 0n ? -digits : digits).padStart(1 - exponent, "0");
    return `${digits < 0n ? "-" : ""}${text.slice(0, exponent)}.${text.slice(exponent)}`;
  }
}
