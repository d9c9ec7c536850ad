import type { FormulaSql, RowSql } from "../../engine/store/query/row-sql.ts";

const SECONDS_PER_DAY = 86_400n;

/** An instance's stored state: amounts in base units, times in Unix seconds and 0 when unset. */
export interface MeteredInstance {
  dayPrice: bigint;
  deposit: bigint;
  retracted: bigint;
  startTime: bigint;
  endTime: bigint;
}

export const INSTANCE_FIELDS = ["dayPrice", "deposit", "retracted", "startTime", "endTime"];

export type MeteredStatus = "UNSTARTED" | "RUNNING" | "RUN_DRY" | "STOPPED";

export interface MeteredBalance {
  /** What the user may withdraw; never more than the instance holds. */
  user: bigint;
  /** What the provider may withdraw. */
  provider: bigint;
  /** The provider's income so far, withdrawn or not. */
  earned: bigint;
  /** Charges that the deposit did not cover. A top-up pays them first. */
  arrears: bigint;
  /** What the provider took beyond its earnings, out of the user's share. */
  shortfall: bigint;
  /** The first second at which the deposit is used up; null if unstarted, stopped or free. */
  runsOutAt: bigint | null;
  status: MeteredStatus;
}

/**
 * The balance at the time `at`, if nothing else happens until then. No figure is negative, even for a
 * contract that let its provider overdraw or took a deposit after its stop.
 */
export function meteredBalance(instance: MeteredInstance, at: bigint): MeteredBalance {
  const accrued = accruedRoundedDown(instance, at);
  const arrears = atLeastZero(accrued - instance.deposit);
  const earned = accrued - arrears;
  const runsOutAt = runOutTime(instance);
  const shortfall = atLeastZero(instance.retracted - earned);
  return {
    user: atLeastZero(instance.deposit - earned - shortfall),
    provider: atLeastZero(earned - instance.retracted),
    earned,
    arrears,
    shortfall,
    runsOutAt,
    status: statusOf(instance, runsOutAt !== null && at >= runsOutAt),
  };
}

function accruedRoundedDown({ dayPrice, startTime, endTime }: MeteredInstance, at: bigint): bigint {
  if (startTime === 0n) return 0n;
  const until = endTime !== 0n && endTime < at ? endTime : at;
  return (atLeastZero(until - startTime) * dayPrice) / SECONDS_PER_DAY;
}

function runOutTime({ dayPrice, deposit, startTime, endTime }: MeteredInstance): bigint | null {
  if (startTime === 0n || endTime !== 0n || dayPrice === 0n) return null;
  return startTime + (deposit * SECONDS_PER_DAY + dayPrice - 1n) / dayPrice;
}

function statusOf({ startTime, endTime }: MeteredInstance, usedUp: boolean): MeteredStatus {
  if (endTime !== 0n) return "STOPPED";
  if (startTime === 0n) return "UNSTARTED";
  return usedUp ? "RUN_DRY" : "RUNNING";
}

function atLeastZero(amount: bigint): bigint {
  return amount < 0n ? 0n : amount;
}

/** Figures of `meteredBalance`, on a ServiceInstance's row. */
export const meteredBalanceSql = {
  user: (row, at) =>
    `greatest(${row.field("deposit")} - greatest(${earnedSql(row, at)}, ${row.field("retracted")}), 0)`,
  provider: (row, at) => `greatest(${earnedSql(row, at)} - ${row.field("retracted")}, 0)`,
  earned: earnedSql,
  arrears: (row, at) => `greatest(${accruedSql(row, at)} - ${row.field("deposit")}, 0)`,
  shortfall: (row, at) => `greatest(${row.field("retracted")} - ${earnedSql(row, at)}, 0)`,
  runsOutAt: runOutTimeSql,
  status: (row, at) => `(case when ${row.field("endTime")} <> 0 then 'STOPPED'
    when ${row.field("startTime")} = 0 then 'UNSTARTED'
    when ${at} >= ${runOutTimeSql(row)} then 'RUN_DRY' else 'RUNNING' end)`,
} satisfies Record<keyof MeteredBalance, FormulaSql>;

function earnedSql(row: RowSql, at: string): string {
  return `least(${accruedSql(row, at)}, ${row.field("deposit")})`;
}

/** `least` passes over a null. */
function accruedSql({ field }: RowSql, at: string): string {
  const seconds = `greatest(least(nullif(${field("endTime")}, 0), ${at}) - ${field("startTime")}, 0)`;
  return `(case when ${field("startTime")} = 0 then 0
    else div(${seconds} * ${field("dayPrice")}, ${SECONDS_PER_DAY}) end)`;
}

function runOutTimeSql({ field }: RowSql): string {
  const [price, start] = [field("dayPrice"), field("startTime")];
  return `(case when ${start} <> 0 and ${field("endTime")} = 0 and ${price} <> 0
    then ${start} + div(${field("deposit")} * ${SECONDS_PER_DAY} + ${price} - 1, ${price}) end)`;
}
