import { orderEntries, payoutEntries } from "../shared/activity/common.ts";
import {
  type ActivitySource,
  type Entries,
  firstBlock,
  kindOf,
  Step,
  timeOfBlock,
} from "../shared/activity/entries.ts";

export const settlementActivity: ActivitySource = (question) => {
  const orders = question.table("Order");
  const made = orderEntries(question);
  const changedIn = (block: string): Entries => ({
    ...made,
    block,
    timestamp: timeOfBlock(question, block),
    transactionHash: "null",
  });
  return [
    made,
    {
      ...changedIn(firstBlock(orders, "own.id", "accepted_proposal is not null")),
      from: `${made.from} and own.accepted_proposal is not null`,
      step: Step.middle,
      kind: kindOf("ACCEPTED"),
    },
    // The original gateway can reopen a closed order and close it again, so each closing is read from its own version.
    {
      ...changedIn("closing.block_from"),
      from: `(select * from ${made.from}) own, lateral (
        select distinct on (closed_at) block_from, status, refund_reason from ${orders} earlier
        where earlier.id = own.id and closed_at is not null order by closed_at, block_from
      ) closing`,
      step: Step.closing,
      kind: `case when closing.status in ('FULFILLED', 'REFUNDED', 'CANCELLED') then closing.status
        when closing.refund_reason is null then ${kindOf("FULFILLED")} else ${kindOf("REFUNDED")} end`,
    },
    payoutEntries(question),
  ];
};
