import type { VNode } from "preact";
import type { Address } from "viem";
import { parseAddress } from "../parse.ts";
import type { Paid } from "../services.ts";
import { Form, Input, useAmount, useField } from "./form.tsx";

export function SupplyForm({
  how,
  token,
  party,
}: {
  how: "mint" | "burn";
  token: Paid;
  party: Address;
}): VNode {
  const amount = useAmount(token);
  const holder = useField(party, parseAddress);
  const verb = how === "mint" ? "Mint" : "Burn";
  return (
    <Form
      title={`${verb} tokens`}
      verb={verb}
      token={token}
      party={party}
      trusts={{ Holder: holder.value }}
      order={() => ({
        action: {
          name: "changeSupply",
          terms: { how, token: token.id, amount: amount.read(), holder: holder.read() },
        },
      })}
    >
      <Input label="Amount" field={amount} token={token} />
      <Input label={how === "mint" ? "To" : "From"} field={holder} isText>
        {holder.value?.toLowerCase() === party
          ? "Your own account."
          : how === "burn" && "That holder must first allow you this amount."}
      </Input>
    </Form>
  );
}
