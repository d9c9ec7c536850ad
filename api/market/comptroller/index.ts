import type { Protocol } from "../shared/protocol.ts";
import { comptrollerActivity } from "./activity.ts";

export const comptroller: Protocol = {
  name: "comptroller",
  contracts: {
    FeeComptroller: {
      views: ["MAX_FEE_USD() returns (uint256)", "getMinFeeUSD(uint8) returns (uint256)"],
      proxy: "always",
    },
  },
  fields: [],
  income: null,
  series: null,
  subscriptions: null,
  orders: null,
  activity: comptrollerActivity,
  bot: null,
  loadCheck: async () => (await import("./check.ts")).checkComptroller,
  loadDeployment: async () => (await import("../../../ignition/modules/comptroller.ts")).default,
  loadStory: async () => (await import("./story.ts")).comptrollerStory,
};
