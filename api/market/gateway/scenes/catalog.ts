export type Coin = "native" | "usd" | "dai";

export interface ListingPlan {
  name: string;
  coin: Coin;
  /** Set for a loan. */
  collateral?: Coin;
  percent: number;
  /** The day on which its provider disables it. */
  disabledOn?: number;
  /** A later change of its rate. */
  repriced?: { day: number; percent: number };
}

export interface ServicePlan {
  name: string;
  contract: "LendingService" | "BorrowService";
  /** Its provider's place in the cast. The admin's own two services come with the gateway. */
  provider: number | "admin";
  validation: "granted" | "requested" | "none";
  /** How much of its fee debt the provider pays each time. */
  pays: "all" | "too much" | "half" | "nothing";
  /** The days on which an operator removes it, and lets its provider add it again. */
  removed?: { from: number; until?: number };
  listings: ListingPlan[];
}

export const DOLLARS_PER_COIN: Record<Coin, number> = { native: 2000, usd: 1, dai: 1 };

export const CATALOG: ServicePlan[] = [
  {
    name: "House",
    contract: "LendingService",
    provider: "admin",
    validation: "granted",
    pays: "all",
    listings: [{ name: "dDAI savings", coin: "dai", percent: 3 }],
  },
  {
    name: "House",
    contract: "BorrowService",
    provider: "admin",
    validation: "granted",
    pays: "all",
    listings: [{ name: "dUSD against dDAI", coin: "usd", collateral: "dai", percent: 7 }],
  },
  {
    name: "Alder Savings",
    contract: "LendingService",
    provider: 0,
    validation: "granted",
    pays: "too much",
    listings: [
      { name: "Coin savings", coin: "native", percent: 2.5 },
      { name: "dUSD savings", coin: "usd", percent: 4, repriced: { day: 40, percent: 4.75 } },
    ],
  },
  {
    name: "Birch Credit",
    contract: "BorrowService",
    provider: 1,
    validation: "granted",
    pays: "half",
    listings: [
      { name: "dUSD against coin", coin: "usd", collateral: "native", percent: 9 },
      { name: "Coin against dUSD", coin: "native", collateral: "usd", percent: 6 },
    ],
  },
  {
    name: "Cedar Yield",
    contract: "LendingService",
    provider: 2,
    validation: "requested",
    pays: "half",
    removed: { from: 50, until: 58 },
    listings: [
      { name: "dUSD high yield", coin: "usd", percent: 11, disabledOn: 66 },
      { name: "Coin high yield", coin: "native", percent: 8 },
    ],
  },
  {
    name: "Dune Loans",
    contract: "BorrowService",
    provider: 3,
    validation: "none",
    pays: "nothing",
    removed: { from: 75 },
    listings: [{ name: "dDAI against coin", coin: "dai", collateral: "native", percent: 18 }],
  },
];

export function isOnOffer(
  { removed }: ServicePlan,
  { disabledOn = Infinity }: ListingPlan,
  day: number,
): boolean {
  const isRemoved = removed !== undefined && day >= removed.from && day <= (removed.until ?? Infinity);
  return !isRemoved && day < disabledOn;
}
