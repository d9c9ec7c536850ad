import type { Export } from "../../../engine/export/dataset.ts";
import { feeExport } from "../fees/rows.ts";
import type { Protocol } from "../protocol.ts";
import type { ExportName } from "./catalog.ts";
import { earningsExport } from "./earnings.ts";
import { orderExport } from "./orders.ts";
import { subscriptionExport } from "./subscriptions.ts";

export function marketExports(protocols: readonly Protocol[]): Record<ExportName, Export> {
  return {
    fees: feeExport,
    orders: orderExport(protocols),
    subscriptions: subscriptionExport(protocols),
    earnings: earningsExport(protocols),
  };
}
