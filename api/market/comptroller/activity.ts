import { payoutEntries } from "../shared/activity/common.ts";
import { type ActivitySource, kindOf, Step, timeOfBlock } from "../shared/activity/entries.ts";

/** A comptroller's events name no payer, so a user's history there is that of their own fee. */
export const comptrollerActivity: ActivitySource = (question) => {
  const policies = question.table("FeePolicy");
  return [
    {
      from: `${policies} own join ${policies} version on version.id = own.id
        where own."user" = ${question.account} and own.block_to is null`,
      key: "own.id",
      block: "version.block_from",
      step: Step.middle,
      kind: kindOf("FEE_CHANGED"),
      timestamp: timeOfBlock(question, "version.block_from"),
    },
    payoutEntries(question),
  ];
};
