// Strangers write most of the text that is stored, so all of it is cut to a length. api/market/shared/verify/text.ts has the same.

const LABEL_LENGTH = 1024;
const CONTENT_ID_LENGTH = 20480;

/** A name, reason or code. */
export function label(text: string): string {
  return cut(text, LABEL_LENGTH);
}

export function contentId(text: string): string {
  return cut(text, CONTENT_ID_LENGTH);
}

function cut(text: string, length: i32): string {
  if (text.length <= length) return text;
  const splitsPair = (text.charCodeAt(length - 1) & 0xfc00) == 0xd800;
  return text.slice(0, splitsPair ? length - 1 : length);
}
