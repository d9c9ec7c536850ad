/** The stored figures of a deposit or loan. Times are Unix seconds. */
export interface PositionTerms {
  kind: "LENDING" | "BORROWING" | "OTHER";
  principal: bigint;
  /** Unpaid interest at `accruedAt`. */
  interest: bigint;
  /** Simple interest per 365 days, where 1e18 is 100%. */
  interestRate: bigint;
  accruedAt: bigint;
  dueAt: bigint | null;
}

export const POSITION_FIELDS = ["kind", "principal", "interest", "interestRate", "accruedAt", "dueAt"];

const RATE_SECONDS_PER_WHOLE = 10n ** 18n * 365n * 86_400n;

/**
 * Principal and interest at `time`: what a lender may withdraw, or what a borrower owes.
 * A deposit earns until `dueAt`, rounded down. A loan costs until it is paid, rounded up.
 */
export function positionBalance(position: PositionTerms, time: bigint): bigint {
  const { principal, interest, interestRate, accruedAt, dueAt } = position;
  const isLoan = position.kind === "BORROWING";
  const end = !isLoan && dueAt !== null && dueAt < time ? dueAt : time;
  const elapsed = end > accruedAt ? end - accruedAt : 0n;
  const roundUp = isLoan ? RATE_SECONDS_PER_WHOLE - 1n : 0n;
  return principal + interest + (principal * interestRate * elapsed + roundUp) / RATE_SECONDS_PER_WHOLE;
}
