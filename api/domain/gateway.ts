/** The stored figures of a deposit or loan. Times are Unix seconds. A figure is null if no event gave it. */
export interface PositionTerms {
  kind: "LENDING" | "BORROWING" | "OTHER";
  principal: bigint | null;
  /** Unpaid interest at `accruedAt`. */
  interest: bigint | null;
  /** Simple interest per 365 days, where 1e18 is 100%. */
  interestRate: bigint | null;
  accruedAt: bigint;
  dueAt: bigint | null;
}

const RATE_SECONDS_PER_WHOLE = 10n ** 18n * 365n * 86_400n;

/**
 * Principal and interest at `time`: what a lender may withdraw, or what a borrower owes.
 * A deposit earns until `dueAt`, rounded down. A loan costs until it is paid, rounded up. Null if it cannot be known.
 */
export function positionBalance(position: PositionTerms, time: bigint): bigint | null {
  const { principal, interest, interestRate, accruedAt, dueAt } = position;
  if (principal === null || interest === null) return null;
  if (principal === 0n) return interest;
  if (interestRate === null) return null;
  const isLoan = position.kind === "BORROWING";
  const end = !isLoan && dueAt !== null && dueAt < time ? dueAt : time;
  const elapsed = end > accruedAt ? end - accruedAt : 0n;
  const roundUp = isLoan ? RATE_SECONDS_PER_WHOLE - 1n : 0n;
  return principal + interest + (principal * interestRate * elapsed + roundUp) / RATE_SECONDS_PER_WHOLE;
}
