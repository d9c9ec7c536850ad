import type { RowSql } from "../../engine/store/query/row-sql.ts";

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

/** `positionBalance`, on a Position's row. `least` passes over a null. */
export function positionBalanceSql({ field }: RowSql, time: string): string {
  const isLoan = `${field("kind")} = 'BORROWING'`;
  const end = `least(case when not ${isLoan} then ${field("dueAt")} end, ${time})`;
  const accrual = `${field("principal")} * ${field("interestRate")} * greatest(${end} - ${field("accruedAt")}, 0)`;
  const roundUp = `case when ${isLoan} then ${RATE_SECONDS_PER_WHOLE - 1n} else 0 end`;
  return `(${field("principal")} + ${field("interest")} + div(${accrual} + ${roundUp}, ${RATE_SECONDS_PER_WHOLE}))`;
}
