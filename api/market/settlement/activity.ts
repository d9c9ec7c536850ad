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
  const made = orderEntries(question);
  const once = (column: string): Omit<Entries, "step" | "kind"> => {
    const block = firstBlock(question.table("Order"), "own.id", `${column} is not null`);
    return {
      ...made,
      from: `${made.from} and own.${column} is not null`,
      block,
      timestamp: timeOfBlock(question, block),
      transactionHash: "null",
    };
  };
  return [
    made,
    { ...once("accepted_proposal"), step: Step.middle, kind: kindOf("ACCEPTED") },
    // A closed order's statuses are kinds of the same name.
    { ...once("closed_at"), step: Step.closing, kind: "own.status" },
    payoutEntries(question),
  ];
};
