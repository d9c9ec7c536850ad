import { orderEntries, payoutEntries } from "../shared/activity/common.ts";
import type { Protocol } from "../shared/protocol.ts";
import { fundsHeld, ordersMade } from "../shared/series/changes.ts";
import { rowsOf } from "../shared/tables/rows.ts";
import { rentalOrders } from "./order-phase.ts";

export const rental: Protocol = {
  name: "rental",
  contracts: {
    DeviceRental: {
      views: ["getLastestOrderId() returns (uint256)", "getAvailableFees() returns (uint256)"],
    },
  },
  fields: [],
  income: ({ statement, isChosen, inPeriod }) =>
    `select provider, token, payout, created_at from ${rowsOf(statement, "Order")} rental
      where protocol = 'RENTAL' and ${isChosen("provider")} and ${inPeriod("created_at")}`,
  series: ({ statement }) => [ordersMade(statement, "RENTAL"), fundsHeld(statement, "RENTAL", "EARNINGS")],
  subscriptions: null,
  orders: rentalOrders,
  activity: (question) => [orderEntries(question), payoutEntries(question)],
  bot: null,
  loadCheck: async () => (await import("./check.ts")).checkRental,
  loadDeployment: async () => (await import("../../../ignition/modules/rental.ts")).default,
  loadStory: async () => (await import("./story.ts")).rentalStory,
};
