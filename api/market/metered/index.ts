import type { Protocol } from "../shared/protocol.ts";
import { meteredActivity } from "./activity.ts";
import { meteredFields } from "./fields.ts";
import { meteredIncome } from "./income.ts";
import { keeperBot } from "./keeper/bot.ts";
import { meteredSeries } from "./series.ts";
import { meteredSubscriptions } from "./subscriptions.ts";

export const metered: Protocol = {
  name: "metered",
  contracts: {
    ServiceManager: { views: ["countServiceControllers() returns (uint256)"] },
    ServiceDirectory: { views: ["MAX_DESCRIPTION_BYTES() returns (uint256)"] },
  },
  fields: [meteredFields],
  income: meteredIncome,
  series: meteredSeries,
  subscriptions: meteredSubscriptions,
  orders: null,
  activity: meteredActivity,
  bot: keeperBot,
  loadCheck: async () => (await import("./check.ts")).checkMetered,
  loadDeployment: async () => (await import("../../../ignition/modules/metered.ts")).default,
  loadStory: async () => (await import("./story.ts")).meteredStory,
};
