import { query } from "../api.ts";
import { byId, entry, fill } from "../dom.ts";
import { formatCount } from "../format.ts";
import { Panel } from "../panel.ts";

type Counts = Record<string, { totalCount: number }>;

// Each alias is its figure's label.
const COUNTS = `{
  Services: servicesConnection { totalCount }
  Providers: providersConnection { totalCount }
  Subscriptions: serviceSubscriptionsConnection { totalCount }
  Orders: ordersConnection { totalCount }
  Fees: feesConnection { totalCount }
}`;

export function countsPanel(): Panel<Counts> {
  return new Panel("counts", {
    load: () => query<Counts>(COUNTS),
    render(counts): undefined {
      const entries = Object.entries(counts).map(([label, { totalCount }]) =>
        entry(label, formatCount(totalCount)),
      );
      fill(byId("counts-list"), ...entries);
    },
  });
}
