import type { VNode } from "preact";
import type { Address, Hex } from "viem";
import { formatDuration } from "../../format.ts";
import { pageUrl } from "../../links.ts";
import { parseAddress, parseAmount } from "../parse.ts";
import { Exact, titleOf } from "../parts/values.tsx";
import type { Paid, Service } from "../services.ts";
import { Form, Input, useField } from "./form.tsx";

/** Hundredths of an hour are whole seconds. */
const HOUR_DECIMALS = 2;
const SECONDS_PER_HUNDREDTH = 36n;
const HOUR = 3600n;

export function RentForm({ service }: { service: Service }): VNode {
  const { token, contract, provider } = service;
  const costPerHour = BigInt(service.costPerHour ?? 0);
  const length = useField("1", (text) => parseAmount(text, HOUR_DECIMALS) * SECONDS_PER_HUNDREDTH);
  const delay = useField(
    "0",
    (text) => parseAmount(text, HOUR_DECIMALS, { mayBeZero: true }) * SECONDS_PER_HUNDREDTH,
  );
  // The contract rounds the time down, so the price is rounded up.
  const priceOf = (seconds: bigint): bigint => (seconds * costPerHour + HOUR - 1n) / HOUR;
  return (
    <Form
      title={`Rent ${titleOf(service)}`}
      verb="Pay and rent"
      token={token}
      trusts={{ "Rental contract": contract, Owner: provider.id }}
      order={({ account }) => {
        const device = {
          rental: contract,
          device: BigInt(service.localId ?? 0),
          token: token.id,
          costPerHour,
        };
        return {
          action: {
            name: "rent",
            terms: { ...device, amount: priceOf(length.read()), startsIn: delay.read() },
          },
          destination: pageUrl("account", { id: account }),
        };
      }}
    >
      <p>
        <Exact of={costPerHour} token={token} /> an hour, paid in advance. There are no refunds, and the
        contract does not check that the device is free.
      </p>
      <Input label="Hours" field={length}>
        {length.value !== undefined && (
          <>
            <Exact of={priceOf(length.value)} token={token} /> for {formatDuration(Number(length.value))}.
          </>
        )}
      </Input>
      <Input label="Hours until it starts" field={delay} />
    </Form>
  );
}

interface TakeBackProps {
  gateway: Address;
  order: { id: Hex; user: { id: Address }; token: Paid; amount: string; refundAddress: Address | null };
}

export function TakeBackForm({
  gateway,
  order: { id, user, token, amount, refundAddress },
}: TakeBackProps): VNode {
  return (
    <Form
      title="Take back an expired order"
      verb="Take it back"
      token={token}
      party={user.id}
      trusts={{ "Settlement gateway": gateway, "Refund address": refundAddress ?? undefined }}
      order={() => ({ action: { name: "takeBack", terms: { gateway, order: id } } })}
    >
      <p>
        The order is cancelled, and <Exact of={amount} token={token} /> goes to its refund address
        {refundAddress === user.id
          ? ", which is your own."
          : refundAddress
            ? ", which is not this account."
            : "."}
      </p>
    </Form>
  );
}

export function ClaimForm({
  gateway,
  holder,
  token,
  amount,
}: {
  gateway: Address;
  holder: Address;
  token: Paid;
  amount: string;
}): VNode {
  const recipient = useField(holder, parseAddress);
  return (
    <Form
      title="Claim undelivered money"
      verb="Claim"
      token={token}
      party={holder}
      trusts={{ "Settlement gateway": gateway, Recipient: recipient.value }}
      order={() => ({
        action: { name: "claim", terms: { gateway, token: token.id, recipient: recipient.read() } },
      })}
    >
      <p>
        The token did not deliver <Exact of={amount} token={token} />, so the gateway holds it for you.
      </p>
      <Input label="Send it to" field={recipient} isText />
    </Form>
  );
}
