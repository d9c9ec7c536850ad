import { fundsHeld, locking, ordersMade, type SeriesSource } from "../shared/series/changes.ts";

/** The gateway holds an order's whole amount until it is closed, and after that whatever the token did not deliver. */
export const settlementSeries: SeriesSource = ({ statement }) => {
  const made = ordersMade(statement, "SETTLEMENT");
  return [
    { ...made, adds: { ...made.adds, ...locking("amount") } },
    {
      rows: made.rows,
      // An order that was closed before the index began has no closed_at.
      time: "coalesce(closed_at, case when status in ('FULFILLED', 'REFUNDED', 'CANCELLED') then created_at end)",
      adds: locking("-amount"),
    },
    fundsHeld(statement, "SETTLEMENT", "UNDELIVERED"),
  ];
};
