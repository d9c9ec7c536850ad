import { DAY } from "../time-zone.ts";

const TWO_DIGITS = Array.from({ length: 60 }, (_, number) => String(number).padStart(2, "0"));

/** Date's own formatting is slow for a million rows, so it is asked only when the day changes. */
export function isoTimeWriter(): (timestamp: number) => string {
  let midnight = Number.NaN;
  let date = "";
  return (timestamp) => {
    const second = timestamp % DAY;
    if (timestamp - second !== midnight) {
      midnight = timestamp - second;
      date = new Date(midnight * 1000).toISOString().replace(/T.*/, "");
    }
    const minute = Math.floor(second / 60);
    return `${date}T${TWO_DIGITS[Math.floor(minute / 60)]}:${TWO_DIGITS[minute % 60]}:${TWO_DIGITS[second % 60]}Z`;
  };
}
