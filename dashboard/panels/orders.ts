import type { OrderStatus } from "../../api/market/settlement/order-phase.ts";
import { query } from "../api.ts";
import { Chart, colourOf } from "../charts.ts";
import { byId, element, entry, fill } from "../dom.ts";
import { formatCount, formatEnum } from "../format.ts";
import { Panel } from "../panel.ts";

interface Orders {
  groups: { status: OrderStatus; count: number }[];
}

const ORDERS = "{ groups: ordersAggregate(groupBy: [status]) { status count } }";
const STATUSES: OrderStatus[] = ["PENDING", "PROPOSED", "ACCEPTED", "FULFILLED", "REFUNDED", "CANCELLED"];

export function ordersPanel(): Panel<Orders> {
  const chart = new Chart<"doughnut">(byId<HTMLCanvasElement>("orders-chart"), {
    type: "doughnut",
    data: { labels: STATUSES.map(formatEnum), datasets: [] },
    options: {
      cutout: "74%",
      events: [],
      backgroundColor: ({ dataIndex }) => colourOf(STATUSES[dataIndex] ?? "muted")(),
      elements: { arc: { borderWidth: 0 } },
    },
  });

  return new Panel("orders", {
    load: () => query<Orders>(ORDERS),
    render({ groups }) {
      if (groups.length === 0) return { state: "empty", text: "No orders yet." };
      const countOf = (status: OrderStatus): number =>
        groups.find((group) => group.status === status)?.count ?? 0;
      const total = groups.reduce((sum, { count }) => sum + count, 0);
      chart.data.datasets = [{ data: STATUSES.map(countOf) }];
      chart.update();
      fill(
        byId("orders-total"),
        element("strong", {}, formatCount(total)),
        total === 1 ? " order" : " orders",
      );
      fill(
        byId("orders-list"),
        ...STATUSES.map((status) => entry(formatEnum(status), formatCount(countOf(status)), status)),
      );
      return undefined;
    },
  });
}
