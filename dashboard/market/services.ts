import type { Address, Hex } from "viem";
import type { MeteredInstance } from "../../api/market/metered/balance.ts";
import { query, type Token } from "../api.ts";
import { type Sent, toMeter } from "../lookup/data.ts";
import { type Market, pageArguments, TOKEN } from "./data.ts";
import { NAMED, type Named } from "./parts/values.tsx";

export type Paid = Token & { id: Address };

export interface Service extends Named {
  id: Hex;
  contract: Address;
  description?: string | null;
  active: boolean;
  provider: { id: Address };
  token: Paid;
  dayPrice: string | null;
  maxInstances: number | null;
  costPerHour: string | null;
  listing: { interestRate: string; selfReported?: boolean; gatewayService: { kind: string } } | null;
}

export interface Instance {
  id: Address;
  service: Named;
  user: { id: Address };
  provider: { id: Address };
  token: Paid;
  meter: MeteredInstance;
  /** The daily funding plan that may pay now. */
  plan: { id: Address; dailyAmount: string } | undefined;
}

type SentInstance = Omit<Instance, "meter" | "plan"> &
  Sent<MeteredInstance> & { fundingPlans: NonNullable<Instance["plan"]>[] };

/** Null sorts last, so metered services come first, then devices, each from the cheapest. */
export async function loadServices(
  { hasDescriptions, hasListingMarks }: Market,
  where: object,
  page: number,
): Promise<Service[]> {
  const { services } = await query<{ services: Service[] }>(
    `query ($where: Service_filter) {
      services(where: $where, orderBy: dayPrice, thenBy: costPerHour, ${pageArguments(page)}) {
        id ${NAMED} ${hasDescriptions ? "description" : ""} active provider { id } ${TOKEN}
        dayPrice maxInstances costPerHour listing { interestRate ${hasListingMarks ? "selfReported" : ""} gatewayService { kind } }
      }
    }`,
    { where },
  );
  return services;
}

/** Newest first, but those that are stopped last. */
export async function loadInstances(where: object, page: number): Promise<Instance[]> {
  const { rows } = await query<{ rows: { instance: SentInstance }[] }>(
    `query ($where: ServiceSubscription_filter) {
      rows: serviceSubscriptions(where: $where, orderBy: endedAt, orderDirection: desc, thenBy: createdAt, thenDirection: desc, ${pageArguments(page)}) {
        instance {
          id service { ${NAMED} } user { id } provider { id } ${TOKEN} dayPrice deposit retracted startTime endTime
          fundingPlans(where: { active: true }, orderBy: lastDepositTime, orderDirection: desc, first: 1) { id dailyAmount }
        }
      }
    }`,
    // An offer that its user has not taken up is self-reported, and holds no money.
    { where: { ...where, protocol: "METERED", selfReported: false } },
  );
  return rows.map(({ instance }) => ({
    ...instance,
    meter: toMeter(instance),
    plan: instance.fundingPlans[0],
  }));
}
