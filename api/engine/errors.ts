/** A failure that the user can act on. It is shown as one line, without a stack. */
export class UserError extends Error {
  override name = "UserError";
}

/** Indexing cannot go past a block, but all that was mapped before it is sound. */
export class Halt extends UserError {}

/** A URL that is safe to show: keys hide in the user, password, path and query alike. */
export function redactUrl(url: string): string {
  if (!URL.canParse(url)) return "(a malformed URL)";
  const { protocol, host } = new URL(url);
  return `${protocol}//${host}`;
}

/** An error's message, with every URL in it cut down to its host. */
export function describeError(error: unknown): string {
  const cause = error instanceof AggregateError && !error.message ? error.errors[0] : error;
  const message = cause instanceof Error ? cause.message : String(cause);
  return message.replace(/\b[a-z][a-z0-9+]*:\/\/[^\s"']+/gi, redactUrl);
}
