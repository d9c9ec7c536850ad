import type { ComponentChildren, VNode } from "preact";
import { formatEnum } from "../../format.ts";
import type { Market } from "../data.ts";
import { RentForm } from "../forms/orders.tsx";
import { RenameForm } from "../forms/provider.tsx";
import { SubscribeForm } from "../forms/subscription.tsx";
import { loadServices, type Service } from "../services.ts";
import { useStore } from "../store.ts";
import { session } from "../wallet/session.ts";
import { Paged } from "./layout.tsx";
import { Opens } from "./sheet.tsx";
import { Exact, formatRate, Link, SelfReported, titleOf } from "./values.tsx";

export function ServiceList({
  market,
  where,
  empty,
}: {
  market: Market;
  where: object;
  empty: ComponentChildren;
}): VNode {
  return (
    <Paged of={JSON.stringify(where)} load={(page) => loadServices(market, where, page)} empty={empty}>
      {(services) => (
        <ul class="tiles">
          {services.map((service) => (
            <ServiceTile key={service.id} service={service} market={market} />
          ))}
        </ul>
      )}
    </Paged>
  );
}

function ServiceTile({ service, market }: { service: Service; market: Market }): VNode {
  const { id, protocol, active, provider, listing } = service;
  const isOwn = useStore(session)?.account === provider.id;
  const directory = market.contracts.ServiceDirectory;
  const title = titleOf(service);
  const text = protocol === "RENTAL" ? service.name : service.description;
  return (
    <li data-id={id}>
      <header>
        <h3 title={title}>
          <bdi>{title}</bdi>
        </h3>
        <span class="badge" data-tone="muted">
          {active ? formatEnum(listing?.gatewayService.kind ?? protocol) : "Not on offer"}
        </span>
      </header>
      <p class="hint">
        By <Link to="provider" id={provider.id} />
      </p>
      <p class={protocol === "RENTAL" ? "description hint" : "description"} dir="auto">
        {text}
      </p>
      <p class="figure">
        <Price service={service} />
      </p>
      <div class="actions">
        {active && protocol === "METERED" && (
          <Opens primary={!isOwn} form={<SubscribeForm service={service} />}>
            Subscribe
          </Opens>
        )}
        {active && protocol === "RENTAL" && (
          <Opens primary={!isOwn} form={<RentForm service={service} />}>
            Rent
          </Opens>
        )}
        {isOwn && directory && protocol === "METERED" && (
          <Opens form={<RenameForm service={service} directory={directory} />}>Rename</Opens>
        )}
        {listing && (
          <p class="hint">
            {listing.selfReported !== false && (
              <SelfReported why="These terms rest on the service's own word." />
            )}{" "}
            Needs a gateway wallet.
          </p>
        )}
      </div>
    </li>
  );
}

function Price({ service: { dayPrice, costPerHour, listing, token } }: { service: Service }): VNode {
  if (dayPrice === "0") return <strong>Free</strong>;
  const price = dayPrice ?? costPerHour;
  if (price === null)
    return (
      <>
        <strong>{formatRate(listing?.interestRate ?? "0")}</strong> <small>a year</small>
      </>
    );
  return (
    <>
      <Exact of={price} token={token} /> <small>{dayPrice === null ? "an hour" : "a day"}</small>
    </>
  );
}
