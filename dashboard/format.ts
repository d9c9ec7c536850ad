import { toDecimal } from "../api/market/shared/amounts.ts";

export const DAY = 86_400;
/** Enough decimals for a few cents a day to show in each second. */
export const LIVE_PLACES = 6;

const LOCALE = "en-US";
const SIGNIFICANT_DIGITS = 3;
const UNITS = [
  ["d", DAY],
  ["h", 3600],
  ["m", 60],
  ["s", 1],
] as const;

export function formatCount(count: number | bigint): string {
  return count.toLocaleString(LOCALE);
}

/** Whole tokens, cut to `places` decimals, or more if a small amount needs them. Base units if decimals are unknown. */
export function formatAmount(baseUnits: bigint, decimals: number | null, places: number): string {
  const [whole = "0", fraction = ""] = toDecimal(String(baseUnits), decimals ?? 0)?.split(".") ?? [];
  const needed = whole === "0" ? Math.min(fraction.search(/[1-9]/) + SIGNIFICANT_DIGITS, fraction.length) : 0;
  const kept = Math.min(Math.max(places, needed), decimals ?? 0);
  const grouped = formatCount(BigInt(whole));
  return kept === 0 ? grouped : `${grouped}.${fraction.padEnd(kept, "0").slice(0, kept)}`;
}

/** The two largest units, such as "3d 4h". */
export function formatDuration(seconds: number): string {
  let rest = Math.max(0, Math.round(seconds));
  const parts: string[] = [];
  for (const [unit, length] of UNITS) {
    if (rest >= length || parts.length > 0) parts.push(`${formatCount(Math.floor(rest / length))}${unit}`);
    rest %= length;
  }
  return (
    parts
      .slice(0, 2)
      .filter((part) => !part.startsWith("0"))
      .join(" ") || "0s"
  );
}

/** As 2026-03-04, in UTC. */
export function formatDay(seconds: number): string {
  return new Date(seconds * 1000).toISOString().slice(0, 10);
}

/** As 2026-03-04 15:30:00 UTC. */
export function formatMoment(seconds: number): string {
  return `${new Date(seconds * 1000).toISOString().slice(0, 19).replace("T", " ")} UTC`;
}

/** A stranger's name or symbol, without the marks that could reverse the figures beside it, even from within a bdi. */
export function plainText(text: string | null | undefined): string {
  return text?.replace(/\p{Bidi_Control}/gu, "").trim() ?? "";
}

export function shortAddress(address: string): string {
  return `${address.slice(0, 6)}…${address.slice(-4)}`;
}

/** RUN_DRY as "Run dry". */
export function formatEnum(value: string): string {
  return value.charAt(0) + value.slice(1).toLowerCase().replaceAll("_", " ");
}
