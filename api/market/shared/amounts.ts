/**
 * Base units as whole tokens: exact, with no exponent and no trailing zeros; null if decimals are unknown.
 * It works on the digits that Postgres sends, because an export calls it for every row.
 */
export function toDecimal(baseUnits: string, decimals: number | null): string | null {
  if (decimals === null) return null;
  if (baseUnits.startsWith("-")) return `-${toDecimal(baseUnits.slice(1), decimals)}`;
  const digits = baseUnits.padStart(decimals + 1, "0");
  const point = digits.length - decimals;
  let end = digits.length;
  while (end > point && digits[end - 1] === "0") end--;
  return end === point ? digits.slice(0, point) : `${digits.slice(0, point)}.${digits.slice(point, end)}`;
}
