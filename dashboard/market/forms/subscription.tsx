import type { VNode } from "preact";
import { type MeteredInstance, meteredBalance } from "../../../api/market/metered/balance.ts";
import { formatDuration, LIVE_PLACES } from "../../format.ts";
import { pageUrl } from "../../links.ts";
import { useTime } from "../head.ts";
import { parseCount } from "../parse.ts";
import { Amount, Exact, titleOf } from "../parts/values.tsx";
import { type Instance, loadInstances, type Service } from "../services.ts";
import { asTyped, Form, Input, useAmount, useField } from "./form.tsx";

const SUGGESTED_DAYS = 7n;
const MOST_FUNDED_DAYS = 3650;

/** How long the meter would run with `change` more deposited, by the contract's own formula. */
function Outlook({ meter, change }: { meter: MeteredInstance; change: bigint | undefined }): VNode | null {
  const time = useTime();
  if (change === undefined || meter.endTime !== 0n) return null;
  const changed = { ...meter, deposit: meter.deposit + change, startTime: meter.startTime || time || 1n };
  const { runsOutAt } = meteredBalance(changed, time);
  if (runsOutAt === null) return null;
  if (runsOutAt > time + 1n) return <>The balance will last {formatDuration(Number(runsOutAt - time))}.</>;
  return (
    <>
      {change < 0n
        ? "That leaves nothing, so it also stops the subscription for good."
        : "That buys no time."}
    </>
  );
}

function termsOf({
  id,
  user,
  provider,
  token,
}: Instance): Pick<Parameters<typeof Form>[0], "token" | "party" | "trusts"> {
  return { token, party: user.id, trusts: { Subscription: id, Provider: provider.id } };
}

export function SubscribeForm({ service }: { service: Service }): VNode {
  const { token, contract, provider } = service;
  const dayPrice = BigInt(service.dayPrice ?? 0);
  const amount = useAmount(token, dayPrice * SUGGESTED_DAYS);
  const meter = { dayPrice, deposit: 0n, retracted: 0n, startTime: 0n, endTime: 0n };
  return (
    <Form
      title={`Subscribe to ${titleOf(service)}`}
      verb="Subscribe"
      token={token}
      trusts={{ Service: contract, Provider: provider.id }}
      order={async ({ account }) => {
        const deposit = dayPrice === 0n ? 0n : amount.read();
        const [unstarted] = await loadInstances(
          { user: account, service: service.id, status: "UNSTARTED" },
          0,
        );
        return {
          action: {
            name: "subscribe",
            terms: { service: contract, token: token.id, amount: deposit, unstarted: unstarted?.id },
          },
          destination: pageUrl("account", { id: account }),
        };
      }}
    >
      {dayPrice === 0n ? (
        <p>This service is free. If it fills up, a later subscriber can take your place.</p>
      ) : (
        <>
          <p>
            <Exact of={dayPrice} token={token} /> a day, charged by the second. Stop at any time, and take
            back the rest.
          </p>
          <Input label="Deposit" field={amount} token={token}>
            <Outlook meter={meter} change={amount.value} />
          </Input>
        </>
      )}
    </Form>
  );
}

export function TopUpForm({ instance }: { instance: Instance }): VNode {
  const { id, token, meter } = instance;
  const { arrears } = meteredBalance(meter, useTime());
  const amount = useAmount(token, meter.dayPrice * SUGGESTED_DAYS);
  const isFree = meter.dayPrice === 0n;
  return (
    <Form
      {...termsOf(instance)}
      title={`${isFree ? "Start" : "Top up"} ${titleOf(instance.service)}`}
      verb={isFree ? "Start" : "Top up"}
      order={() => ({
        action: {
          name: "topUp",
          terms: { instance: id, token: token.id, amount: isFree ? 0n : amount.read() },
        },
      })}
    >
      {arrears > 0n && (
        <p class="alert" data-tone="warning">
          The first <Amount of={arrears} token={token} /> pays for the time since it ran dry. To avoid that,
          stop it and subscribe again.
        </p>
      )}
      {!isFree && (
        <Input label="Amount" field={amount} token={token}>
          <Outlook meter={meter} change={amount.value} />
        </Input>
      )}
    </Form>
  );
}

export function WithdrawForm({ instance }: { instance: Instance }): VNode {
  const { id, token, meter } = instance;
  const { user } = meteredBalance(meter, useTime());
  const isStopped = meter.endTime !== 0n;
  const amount = useAmount(token, isStopped ? user : undefined);
  return (
    <Form
      {...termsOf(instance)}
      title={`Withdraw from ${titleOf(instance.service)}`}
      verb="Withdraw"
      order={() => ({ action: { name: "withdraw", terms: { instance: id, amount: amount.read() } } })}
    >
      <p>
        Your balance is <Amount of={user} token={token} places={LIVE_PLACES} />.
        {!isStopped && " To take all of it, stop the subscription instead."}
      </p>
      <Input label="Amount" field={amount} token={token}>
        {amount.value && amount.value > user ? (
          "That is more than the balance."
        ) : (
          <Outlook meter={meter} change={amount.value && -amount.value} />
        )}
      </Input>
    </Form>
  );
}

export function StopForm({ instance }: { instance: Instance }): VNode {
  const { id, token, meter } = instance;
  const { user } = meteredBalance(meter, useTime());
  return (
    <Form
      {...termsOf(instance)}
      title={`Stop ${titleOf(instance.service)}`}
      verb="Stop for good"
      order={() => ({ action: { name: "stop", terms: { instance: id, token: token.id } } })}
    >
      <p>
        A stopped subscription cannot start again.{" "}
        {user > 0n && (
          <>
            What is left, now <Amount of={user} token={token} places={LIVE_PLACES} />, is then withdrawn to
            your wallet.
          </>
        )}
      </p>
    </Form>
  );
}

export function FundingForm({ instance }: { instance: Instance }): VNode {
  const { id, token, meter } = instance;
  const daily = useAmount(token, meter.dayPrice);
  const days = useField("30", (text) => parseCount(text, MOST_FUNDED_DAYS));
  return (
    <Form
      {...termsOf(instance)}
      title={`Fund ${titleOf(instance.service)} daily`}
      verb="Set up"
      order={() => ({
        action: {
          name: "startFunding",
          terms: { instance: id, token: token.id, daily: daily.read(), days: days.read() },
        },
      })}
    >
      <p>
        A contract of your own moves this amount from your wallet to this subscription, at most once in 24
        hours. The first payment is made now. Later ones need the market's keeper, or anyone, to call it.
      </p>
      <Input label="Each day" field={daily} token={token}>
        {daily.value !== undefined &&
          daily.value < meter.dayPrice &&
          `That is less than a day's price, ${asTyped(meter.dayPrice, token)}.`}
      </Input>
      <Input label="Number of payments" field={days}>
        {daily.value !== undefined && days.value !== undefined && (
          <>
            It may take <Exact of={daily.value * days.value} token={token} /> in all, and no more.
          </>
        )}
      </Input>
    </Form>
  );
}

export function EndFundingForm({ instance, plan }: { instance: Instance; plan: `0x${string}` }): VNode {
  const { id, token } = instance;
  return (
    <Form
      {...termsOf(instance)}
      trusts={{ Subscription: id, "Funding plan": plan }}
      title={`End daily funding of ${titleOf(instance.service)}`}
      verb="End funding"
      order={() => ({ action: { name: "endFunding", terms: { instance: id, token: token.id, plan } } })}
    >
      <p>
        The plan loses its allowance, and its right to pay in. The subscription goes on while its balance
        lasts.
      </p>
    </Form>
  );
}
