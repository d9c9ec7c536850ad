import {
  countedDuring,
  lockedDuring,
  type SeriesSource,
  subscriptionsOpened,
} from "../shared/series/changes.ts";
import { versionsOf } from "../shared/tables/versions.ts";

/** An offer cannot start or hold money before its user takes it up, so the stocks need not ask who signed. */
export const meteredSeries: SeriesSource = ({ statement, includeSelfReported }) => {
  const instances = `${versionsOf(statement, "ServiceInstance")} instance`;
  return [
    subscriptionsOpened(statement, "METERED", includeSelfReported),
    countedDuring(
      "runningSubscriptions",
      `select token, 1, valid_from, least(valid_to, runs_out_at) from ${instances} where start_time <> 0 and end_time = 0`,
    ),
    lockedDuring(`select token, greatest(deposit - retracted, 0), valid_from, valid_to from ${instances}`),
  ];
};
