/** Parsed JSON or YAML. A number is its text. */
export type Document =
  | null
  | boolean
  | string
  | Document[]
  | { number: string }
  | { entries: [Document, Document][] }
  | { tag: string; value: Document };

export const MOST_DOCUMENT_DEPTH = 128;

/** A mapping that asks with `try_` is told of this, and goes on. */
export class Unreadable extends Error {}
