// Preact makes every string a text node. Strangers' text also goes in a bdi, so that it cannot reorder ours.

import type { VNode } from "preact";
import { exactAmount, placesOf, unitOf } from "../../amount.ts";
import type { Token } from "../../api.ts";
import { formatAmount, formatEnum, formatMoment, plainText, shortAddress } from "../../format.ts";
import { pageUrl } from "../../links.ts";

/** Later than this, a Date cannot be made. A rental may end at any time. */
const LAST_SECOND = 253_402_300_799;

export function Amount({
  of,
  token,
  places = 2,
}: {
  of: bigint | string;
  token: Token;
  places?: number;
}): VNode {
  const baseUnits = BigInt(of);
  return (
    <span class="amount">
      <data value={String(baseUnits)} title={exactAmount(baseUnits, token)}>
        {formatAmount(baseUnits, token.decimals, places)}
      </data>{" "}
      <bdi class="unit" title={token.id}>
        {unitOf(token)}
      </bdi>
    </span>
  );
}

/** With every digit that it has, as what is about to be agreed to must be. */
export function Exact({ of, token }: { of: bigint | string; token: Token }): VNode {
  return <Amount of={of} token={token} places={placesOf(BigInt(of), token)} />;
}

export function Link({ to, id }: { to: "account" | "provider" | "order"; id: string }): VNode {
  return (
    <a href={pageUrl(to, { id })} title={id}>
      <code>{to === "order" ? `${id.slice(0, 8)}…${id.slice(-6)}` : shortAddress(id)}</code>
    </a>
  );
}

export function Status({ of }: { of: string }): VNode {
  return (
    <span class="badge" data-tone={of}>
      {formatEnum(of)}
    </span>
  );
}

export function SelfReported({ why }: { why: string }): VNode {
  return (
    <span class="badge" data-tone="warning" title={why}>
      Self-reported
    </span>
  );
}

export function Moment({ at }: { at: bigint | string }): VNode {
  return <time>{Number(at) > LAST_SECOND ? "after the year 9999" : formatMoment(Number(at))}</time>;
}

/** A rate of 1e18 is 100%. */
export function formatRate(rate: string): string {
  return `${formatAmount(BigInt(rate), 16, 2)}%`;
}

export interface Named {
  protocol: string;
  name: string | null;
  contract: string;
  localId: string | null;
}

export const NAMED = "protocol name contract localId";

export function titleOf({ protocol, name, contract, localId }: Named): string {
  if (protocol !== "RENTAL") return plainText(name) || `Service ${shortAddress(contract)}`;
  // A device's name is a content id, of which only a file's name means anything to a reader.
  const file = name?.includes("/")
    ? plainText(name)
        .split("/")
        .at(-1)
        ?.replace(/\.json$/, "")
    : undefined;
  return file ? `${file.slice(0, 128)} #${localId}` : `Device ${localId}`;
}
