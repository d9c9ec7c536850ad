import type { VNode } from "preact";
import type { Address } from "viem";
import { meteredBalance } from "../../../api/market/metered/balance.ts";
import { spokenAmount } from "../../amount.ts";
import { useTime } from "../head.ts";
import { parseAmount, parseCount, parseText } from "../parse.ts";
import { Exact, titleOf } from "../parts/values.tsx";
import { Problem } from "../problem.ts";
import type { Instance, Paid, Service } from "../services.ts";
import { type Field, Form, Input, useAmount, useField } from "./form.tsx";

const MOST_NAME_BYTES = 128;
const MOST_DESCRIPTION_BYTES = 1024;
const MOST_PLACES = 65_535;

function useTexts(service?: Service): { name: Field<string>; description: Field<string>; inputs: VNode } {
  const name = useField(service?.name ?? "", (text) => parseText(text, MOST_NAME_BYTES));
  const description = useField(service?.description ?? "", (text) => parseText(text, MOST_DESCRIPTION_BYTES));
  const inputs = (
    <>
      <Input label="Name" field={name} isText />
      <Input label="Description" field={description} isText>
        {service && service.description === undefined
          ? "This index does not show descriptions. What you write here replaces the present one."
          : "Both are public. You can change them, but the chain keeps the old ones."}
      </Input>
    </>
  );
  return { name, description, inputs };
}

export function NewServiceForm({
  manager,
  directory,
  token,
}: {
  manager: Address;
  directory: Address | undefined;
  token: Paid;
}): VNode {
  const { name, description, inputs } = useTexts();
  const price = useField("", (text) => parseAmount(text, token.decimals, { mayBeZero: true }));
  const places = useField("100", (text) => parseCount(text, MOST_PLACES));
  return (
    <Form
      title="Create a service"
      verb="Create"
      token={token}
      trusts={{ "Service manager": manager, Directory: directory }}
      order={() => {
        const said = { name: name.read(), description: description.read() };
        const texts = directory && (said.name || said.description) ? { directory, ...said } : undefined;
        return {
          action: {
            name: "createService",
            terms: { manager, dayPrice: price.read(), places: Number(places.read()), texts },
          },
        };
      }}
    >
      {directory ? inputs : <p>This network has no directory, so services go by their addresses.</p>}
      <Input label="Price a day" field={price} token={token}>
        {price.value === 0n ? "It will be free, for good." : "It cannot be changed later."}
      </Input>
      <Input label="Most subscribers at once" field={places} />
    </Form>
  );
}

export function RenameForm({ service, directory }: { service: Service; directory: Address }): VNode {
  const { name, description, inputs } = useTexts(service);
  return (
    <Form
      title={`Rename ${titleOf(service)}`}
      verb="Save"
      token={service.token}
      party={service.provider.id}
      trusts={{ Service: service.contract, Directory: directory }}
      order={() => ({
        action: {
          name: "describe",
          terms: { directory, service: service.contract, name: name.read(), description: description.read() },
        },
      })}
    >
      {inputs}
    </Form>
  );
}

export function CollectForm({
  instance: { id, service, provider, token, meter },
}: {
  instance: Instance;
}): VNode {
  const earned = meteredBalance(meter, useTime()).provider;
  const amount = useAmount(token, earned);
  return (
    <Form
      title={`Withdraw earnings of ${titleOf(service)}`}
      verb="Withdraw"
      token={token}
      party={provider.id}
      trusts={{ Subscription: id }}
      order={() => {
        // An original instance would pay it, out of the user's share.
        if (amount.read() > earned)
          throw new Problem(`Only ${spokenAmount(earned, token)} is earned and not yet withdrawn.`);
        return { action: { name: "collect", terms: { instance: id, amount: amount.read() } } };
      }}
    >
      <Input label="Amount" field={amount} token={token}>
        Up to <Exact of={earned} token={token} />.
      </Input>
    </Form>
  );
}

export function CollectRentForm({
  rental,
  holder,
  token,
  available,
}: {
  rental: Address;
  holder: Address;
  token: Paid;
  available: string;
}): VNode {
  const amount = useAmount(token, BigInt(available));
  return (
    <Form
      title="Withdraw rental earnings"
      verb="Withdraw"
      token={token}
      party={holder}
      trusts={{ "Rental contract": rental }}
      order={() => ({ action: { name: "collectRent", terms: { rental, amount: amount.read() } } })}
    >
      <Input label="Amount" field={amount} token={token}>
        Up to <Exact of={available} token={token} />.
      </Input>
    </Form>
  );
}
