import type { Protocol } from "../shared/protocol.ts";
import { rowsOf } from "../shared/tables/rows.ts";
import { gatewayActivity } from "./activity.ts";
import { gatewayFields } from "./fields.ts";
import { gatewaySeries } from "./series.ts";
import { gatewaySubscriptions } from "./subscriptions.ts";

export const gateway: Protocol = {
  name: "gateway",
  contracts: {
    ServiceGateway: {
      views: ["getAccessControl() returns (address)"],
      companion: {
        name: "SmartWalletFactory",
        loss: "no user's signature can be seen. Unless the gateway checks signatures itself, subscriptions and positions with unvalidated providers are left out. Add the factory, from the block that deployed it",
      },
    },
    FeeManager: { views: ["getGatewayFeesOwner() returns (address)"], proxy: "optional" },
    SmartWalletFactory: { views: ["getSmartWalletAddress(address) returns (address)"] },
  },
  fields: [gatewayFields],
  // The interest in a withdrawal is what the provider pays a lender.
  income: ({ statement, isChosen, inPeriod, includeSelfReported }) =>
    `select provider, token, interest, timestamp from ${rowsOf(statement, "PositionMovement")} movement
      where kind in ('PAY', 'LIQUIDATE') and ${isChosen("provider")} and ${inPeriod("timestamp")}
        ${includeSelfReported ? "" : "and not self_reported"}`,
  series: gatewaySeries,
  subscriptions: gatewaySubscriptions,
  orders: null,
  activity: gatewayActivity,
  bot: null,
  loadCheck: async () => (await import("./check.ts")).checkGateway,
  loadDeployment: async () => (await import("../../../ignition/modules/gateway.ts")).default,
  loadStory: async () => (await import("./story.ts")).gatewayStory,
};
