import { gatewaySubscriptions } from "../../api/market/gateway/subscriptions.ts";
import { meteredSubscriptions } from "../../api/market/metered/subscriptions.ts";
import type { SubscriptionStanding } from "../../api/market/shared/subscriptions/standing.ts";
import { amount } from "../amount.ts";
import { bar, type Child, element } from "../dom.ts";
import { formatAmount, formatDuration, formatEnum, LIVE_PLACES, plainText, shortAddress } from "../format.ts";
import type { Subscription, SubscriptionTerms } from "./data.ts";

/** A rate of 1e18 is 100%. */
const PERCENT_DECIMALS = 16;

const KINDS = {
  METERED: { name: "Metered", held: "Balance", owed: "Arrears", ahead: "Runs out in", past: "Ran dry" },
  LENDING: {
    name: "Deposit",
    held: "Balance with interest",
    owed: "Owed",
    ahead: "Matures in",
    past: "Matured",
  },
  BORROWING: { name: "Loan", held: "Owed", owed: "Owed with interest", ahead: "Due in", past: "Fell due" },
  OTHER: { name: "Gateway", held: "Balance", owed: "Owed", ahead: "Ends in", past: "Ended" },
};

type Wording = (typeof KINDS)[keyof typeof KINDS];

/** A subscription as it stands at `time`, by the same formulas as the API's. */
export function subscriptionCard(subscription: Subscription, time: bigint): HTMLElement {
  const { id, service, terms, sharesPosition, selfReported } = subscription;
  const { instance } = terms;
  const standing = instance
    ? meteredSubscriptions.standing({ instance }, time)
    : gatewaySubscriptions.standing(terms, time);
  const isKnown = instance !== null || gatewaySubscriptions.isBalanceKnown(terms);
  const { status, balance, debt } = standing;
  const wording = KINDS[terms.instance ? "METERED" : (terms.position?.kind ?? "OTHER")];
  const title = plainText(service.name) || `Service ${shortAddress(service.contract)}`;
  const label = isKnown ? wording[debt > 0n ? "owed" : "held"] : "Without interest";
  const hasFigure = isKnown || terms.position?.principalKnown;
  const share = terms.instance?.deposit ? Number((balance * 1000n) / terms.instance.deposit) / 1000 : 0;
  return element(
    "li",
    { "data-id": id, "data-tone": status },
    element(
      "header",
      {},
      element("h3", { title }, title),
      element("span", { class: "badge" }, formatEnum(status)),
    ),
    element(
      "p",
      { class: "terms" },
      wording.name,
      ...price(subscription),
      selfReported ? " · self-reported" : "",
    ),
    element("p", { class: "label" }, sharesPosition ? `${label}, whole position` : label),
    element(
      "p",
      { class: "balance" },
      hasFigure ? amount(debt > 0n ? debt : balance, service.token, LIVE_PLACES) : "Unknown",
    ),
    ...(terms.instance ? [bar(share)] : []),
    element("p", { class: "outlook" }, outlook(standing, terms, wording, time)),
  );
}

function price({ terms: { instance, position }, service }: Subscription): Child[] {
  if (instance) return [" · ", amount(instance.dayPrice, service.token), " a day"];
  return position?.interestKnown
    ? [` · ${formatAmount(position.interestRate, PERCENT_DECIMALS, 2)}% a year`]
    : [];
}

function outlook(
  { status, runsOutAt }: SubscriptionStanding,
  { endedAt }: SubscriptionTerms,
  wording: Wording,
  time: bigint,
): string {
  const distance = (moment: bigint): string => formatDuration(Math.abs(Number(moment - time)));
  if (status === "UNSTARTED") return "Starts with the first deposit";
  if (endedAt !== null) return `Stopped ${distance(endedAt)} ago`;
  if (runsOutAt === null) return "No end date";
  return runsOutAt > time
    ? `${wording.ahead} ${distance(runsOutAt)}`
    : `${wording.past} ${distance(runsOutAt)} ago`;
}
