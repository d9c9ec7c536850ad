// The routes and the command read the same list. It imports nothing, since every start of the command loads it.

export type ExportName = "fees" | "orders" | "subscriptions" | "earnings";

export interface ExportDescription {
  summary: string;
  /** By parameter: what its flag takes, if anything, and what it means. */
  filters: Record<string, [takes: string, meaning: string]>;
  examples: string[];
}

const COMMON: ExportDescription["filters"] = {
  from: ["<time>", "the period's first moment: a date, an ISO time or Unix seconds"],
  to: ["<time>", "the first moment after the period"],
  timeZone: ["<zone>", "the IANA zone of dates and periods, such as Asia/Tokyo (default: UTC)"],
  token: ["<addresses>", "only these tokens; the zero address is the native coin"],
  protocol: ["<names>", "only these protocols, such as GATEWAY"],
};

const PARTIES: ExportDescription["filters"] = {
  user: ["<addresses>", "only these users"],
  provider: ["<addresses>", "only these providers"],
  service: ["<ids>", "only these services"],
};

export const EXPORTS: Record<ExportName, ExportDescription> = {
  fees: {
    summary: "the fee ledger",
    filters: {
      ...COMMON,
      kind: ["<names>", "only these of PLATFORM, INTEGRATOR and PROVIDER"],
      beneficiary: ["<addresses>", "only fees due to these addresses"],
    },
    examples: [
      "--from 2026-03-01 --to 2026-04-01 --output march.csv",
      "--network base,gnosis --output all.parquet",
      "--protocol settlement --kind platform,integrator --format jsonl",
    ],
  },
  orders: {
    summary: "the rentals and settlement orders made in a period",
    filters: {
      ...COMMON,
      ...PARTIES,
      status: ["<names>", "only these statuses on chain, such as FULFILLED"],
      phase: ["<names>", "only these phases, such as ACTIVE or EXPIRED"],
    },
    examples: ["--protocol settlement --phase expired --output refundable.csv"],
  },
  subscriptions: {
    summary: "the subscriptions opened in a period, with their status and balance,",
    filters: {
      ...COMMON,
      ...PARTIES,
      status: ["<names>", "only these statuses, such as RUNNING or RUN_DRY"],
    },
    examples: ["--status running --block 1200000 --output running.parquet"],
  },
  earnings: {
    summary: "what each provider earned, metered accrual included,",
    filters: {
      ...COMMON,
      provider: ["<addresses>", "only these providers"],
      interval: [
        "<interval>",
        "a row for each hour, day, week, month, quarter or year (default: one in all)",
      ],
      includeSelfReported: ["", "count gateway interest that no operator vouched for"],
    },
    examples: ["--interval month --time-zone Asia/Tokyo --output earnings.csv"],
  },
};
