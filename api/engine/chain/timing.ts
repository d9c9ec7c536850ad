export interface Timing {
  /** Milliseconds before the first retry. Each further one waits twice as long. */
  retryDelay: number;
  maxRetryDelay: number;
  /** Milliseconds that a request may take. */
  timeout: number;
  /** Milliseconds between comparisons of several nodes' heads. */
  surveyInterval: number;
  /** Milliseconds of failing before indexing is said to be stuck. */
  stuckAfter: number;
}

export const DEFAULT_TIMING: Timing = {
  retryDelay: 100,
  maxRetryDelay: 15_000,
  timeout: 20_000,
  surveyInterval: 15_000,
  stuckAfter: 5000,
};

/** Milliseconds to wait after so many failures in a row, with jitter so that retries do not arrive together. */
export function backoff({ retryDelay, maxRetryDelay }: Timing, failures: number): number {
  return Math.min(maxRetryDelay, retryDelay * 2 ** (failures - 1)) * (0.5 + Math.random() / 2);
}
