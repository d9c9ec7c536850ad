import type { Protocol } from "../shared/protocol.ts";
import { rowsOf } from "../shared/tables/rows.ts";
import { settlementActivity } from "./activity.ts";
import { aggregatorBot } from "./aggregator/bot.ts";
import { reputationFields } from "./fields.ts";
import { settlementOrders } from "./order-phase.ts";
import { settlementSeries } from "./series.ts";

export const settlement: Protocol = {
  name: "settlement",
  contracts: {
    SettlementGateway: { views: ["settings() returns (address)", "accessManager() returns (address)"] },
    GatewaySettings: {
      views: ["treasuryAddress() returns (address)", "aggregatorAddress() returns (address)"],
    },
    AccessManager: { views: ["superAdmin() returns (address)", "pasarAdmin() returns (address)"] },
    TimelockAdmin: { views: ["getMinDelay() returns (uint256)"] },
  },
  fields: [reputationFields],
  income: ({ statement, isChosen, inPeriod }) =>
    `select beneficiary, token, amount, timestamp from ${rowsOf(statement, "Fee")} fee
      where protocol = 'SETTLEMENT' and kind = 'PROVIDER' and ${isChosen("beneficiary")} and ${inPeriod("timestamp")}`,
  series: settlementSeries,
  subscriptions: null,
  orders: settlementOrders,
  activity: settlementActivity,
  bot: aggregatorBot,
  loadCheck: async () => (await import("./check.ts")).checkSettlement,
  loadDeployment: async () => (await import("../../../ignition/modules/settlement.ts")).default,
  loadStory: async () => (await import("./story.ts")).settlementStory,
};
