interface Cancellable<Answer> extends PromiseLike<Answer> {
  signal(signal: AbortSignal): unknown;
  cancel(): Promise<void>;
}

const AGAIN_MS = 100;

/**
 * The answer to `query`, which `signal` cancels. The driver takes any failure to bind a prepared statement for a
 * stale plan and sends it again. That includes our cancelling it while it waits for a lock, so we cancel until it ends.
 */
export async function unlessCancelled<Answer>(
  query: Cancellable<Answer>,
  signal: AbortSignal | undefined,
): Promise<Answer> {
  if (!signal) return query;
  let timer: NodeJS.Timeout | undefined;
  const insist = (): void => {
    timer = setInterval(() => query.cancel().catch(() => {}), AGAIN_MS);
  };
  query.signal(signal);
  signal.addEventListener("abort", insist);
  try {
    return await query;
  } finally {
    signal.removeEventListener("abort", insist);
    clearInterval(timer);
  }
}
