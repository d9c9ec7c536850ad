import type { VNode } from "preact";
import { type MeteredBalance, meteredBalance } from "../../../api/market/metered/balance.ts";
import { formatCount, formatDuration, LIVE_PLACES } from "../../format.ts";
import { CollectForm } from "../forms/provider.tsx";
import { EndFundingForm, FundingForm, StopForm, TopUpForm, WithdrawForm } from "../forms/subscription.tsx";
import { useTime } from "../head.ts";
import type { Instance } from "../services.ts";
import { useChain } from "../wallet/use-chain.ts";
import { Opens } from "./sheet.tsx";
import { Amount, Exact, Link, Status, titleOf } from "./values.tsx";

interface TileProps {
  instance: Instance;
  /** Whose share is shown. */
  side: "user" | "provider";
  /** Whether that party's wallet is connected. */
  isOwn: boolean;
}

export function InstanceTile({ instance, side, isOwn }: TileProps): VNode {
  const { id, service, token, meter, plan } = instance;
  const time = useTime();
  const balance = meteredBalance(meter, time);
  const isOwing = side === "user" && balance.status === "RUN_DRY";
  const title = titleOf(service);
  return (
    <li data-id={id}>
      <header>
        <h3 title={title}>
          <bdi>{title}</bdi>
        </h3>
        <Status of={balance.status} />
      </header>
      <p class="hint">
        <Exact of={meter.dayPrice} token={token} /> a day,{" "}
        {side === "user" ? (
          <>
            to <Link to="provider" id={instance.provider.id} />
          </>
        ) : (
          <>
            from <Link to="account" id={instance.user.id} />
          </>
        )}
      </p>
      <p class="label hint">
        {side === "provider" ? "Earned, and not yet withdrawn" : isOwing ? "Arrears" : "Balance"}
      </p>
      <p class="figure">
        <Amount of={isOwing ? balance.arrears : balance[side]} token={token} places={LIVE_PLACES} />
      </p>
      <p class="hint">{outlook(balance, meter.endTime, time)}</p>
      {plan && side === "user" && <Funding instance={instance} plan={plan} />}
      <div class="actions">
        {isOwn && side === "user" && <UserActions instance={instance} balance={balance} />}
        {isOwn && side === "provider" && balance.provider > 0n && (
          <Opens form={<CollectForm instance={instance} />}>Withdraw</Opens>
        )}
      </div>
    </li>
  );
}

function UserActions({
  instance,
  balance: { status, user },
}: {
  instance: Instance;
  balance: MeteredBalance;
}): VNode {
  const { plan, meter } = instance;
  const isOpen = status !== "STOPPED";
  const isCharged = isOpen && meter.dayPrice > 0n;
  return (
    <>
      {(isCharged || status === "UNSTARTED") && (
        <Opens primary form={<TopUpForm instance={instance} />}>
          {isCharged ? "Top up" : "Start"}
        </Opens>
      )}
      {user > 0n && <Opens form={<WithdrawForm instance={instance} />}>Withdraw</Opens>}
      {plan && <Opens form={<EndFundingForm instance={instance} plan={plan.id} />}>End funding</Opens>}
      {!plan && isCharged && <Opens form={<FundingForm instance={instance} />}>Fund daily</Opens>}
      {isOpen && <Opens form={<StopForm instance={instance} />}>Stop</Opens>}
    </>
  );
}

function Funding({
  instance: { token, user },
  plan,
}: {
  instance: Instance;
  plan: NonNullable<Instance["plan"]>;
}): VNode {
  const daily = BigInt(plan.dailyAmount);
  const allowed = useChain(plan.id, async (chain, current) =>
    current.account === user.id ? chain.allowanceOf(current, token.id, user.id, plan.id) : undefined,
  ).data;
  const left = allowed === undefined || daily === 0n ? undefined : allowed / daily;
  return (
    <p class="hint" title={plan.id}>
      Its funding plan says it adds <Exact of={daily} token={token} /> a day.
      {left !== undefined &&
        ` Payments that you still allow: ${left > 9999n ? "over 9,999" : formatCount(left)}.`}
    </p>
  );
}

function outlook({ status, runsOutAt }: MeteredBalance, endTime: bigint, time: bigint): string {
  const distance = (moment: bigint): string => formatDuration(Math.abs(Number(moment - time)));
  if (status === "UNSTARTED") return "Starts with the first deposit";
  if (status === "STOPPED") return `Stopped ${distance(endTime)} ago`;
  if (runsOutAt === null) return "No end date";
  return status === "RUNNING" ? `Runs out in ${distance(runsOutAt)}` : `Ran dry ${distance(runsOutAt)} ago`;
}
