import { addressProblem } from "../address.ts";
import { byId, element, fill } from "../dom.ts";
import { formatCount, formatMoment, shortAddress } from "../format.ts";
import { readParameter, urlWith } from "../location.ts";
import { type Notice, Panel } from "../panel.ts";
import { subscriptionCard } from "./card.ts";
import { ChainClock } from "./clock.ts";
import { loadExamples, loadSubscriptions, PAGE_SIZE, type SubscriptionPage } from "./data.ts";

const PROMPT: Notice = { state: "empty", text: "Enter an address to watch its balances, second by second." };

const input = byId<HTMLInputElement>("address");

export function lookupPanel(onNewAddress: () => void): Panel<SubscriptionPage | Notice> {
  let shown: SubscriptionPage | undefined;
  let skip = 0;
  const clock = new ChainClock((time) => shown && showBalances(shown, time));

  const panel = new Panel<SubscriptionPage | Notice>("lookup", {
    async load() {
      const address = readParameter("address");
      const problem = address && addressProblem(address);
      input.ariaInvalid = String(Boolean(problem));
      if (problem) return { state: "error", text: problem };
      return address ? loadSubscriptions(address, skip) : PROMPT;
    },
    render(answer) {
      clock.stop();
      if ("state" in answer) return answer;
      if (answer.total === 0) return { state: "empty", text: "This address has no subscriptions." };
      shown = answer;
      showPages(answer);
      clock.runFrom(answer.block);
      return undefined;
    },
  });

  const openPage = (first: number): void => {
    skip = first;
    panel.reload();
  };
  const followUrl = (): void => {
    input.value = readParameter("address") ?? "";
    openPage(0);
    onNewAddress();
  };
  const lookUp = (address: string): void => {
    const url = urlWith({ address });
    if (url !== location.href) history.pushState(null, "", url);
    followUrl();
  };

  byId("lookup-form").addEventListener("submit", (event) => {
    event.preventDefault();
    lookUp(input.value.trim());
  });
  byId("lookup-examples").addEventListener("click", ({ target }) => {
    if (target instanceof HTMLButtonElement) lookUp(target.value);
  });
  byId("lookup-previous").addEventListener("click", () => openPage((shown?.skip ?? 0) - PAGE_SIZE));
  byId("lookup-next").addEventListener("click", () => openPage((shown?.skip ?? 0) + PAGE_SIZE));
  addEventListener("popstate", followUrl);
  input.value = readParameter("address") ?? "";
  return panel;
}

export function examplesPanel(): Panel<string[]> {
  return new Panel("lookup-examples", {
    load: loadExamples,
    render(addresses): undefined {
      const buttons = addresses.map((address) =>
        element(
          "button",
          { type: "button", id: `example-${address}`, value: address },
          shortAddress(address),
        ),
      );
      fill(byId("lookup-examples"), ...(buttons.length > 0 ? ["Try", ...buttons] : []));
    },
  });
}

function showBalances({ block, subscriptions }: SubscriptionPage, time: number): void {
  fill(
    byId("subscriptions"),
    ...subscriptions.map((subscription) => subscriptionCard(subscription, BigInt(time))),
  );
  const moment = element("time", { datetime: new Date(time * 1000).toISOString() }, formatMoment(time));
  fill(
    byId("lookup-moment"),
    "At ",
    moment,
    `, if nothing has happened since block ${formatCount(block.number)}.`,
  );
}

function showPages({ total, skip, subscriptions }: SubscriptionPage): void {
  const last = skip + subscriptions.length;
  byId("lookup-pages").hidden = total <= PAGE_SIZE;
  fill(byId("lookup-position"), `${formatCount(skip + 1)}–${formatCount(last)} of ${formatCount(total)}`);
  byId<HTMLButtonElement>("lookup-previous").disabled = skip === 0;
  byId<HTMLButtonElement>("lookup-next").disabled = last >= total;
}
