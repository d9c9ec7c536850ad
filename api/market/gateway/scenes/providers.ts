import { parseGwei } from "viem";
import type { Stage } from "../../shared/demo/stage.ts";
import type { Agenda } from "./agenda.ts";
import { type Marketplace, type OpenService, termsOf, worth } from "./opening.ts";

const FEE_DAYS = [28, 56, 84];

/** What providers and staff do: changes to the offers, and the paying and collecting of fees. */
export function planProviders(stage: Stage, market: Marketplace, agenda: Agenda): void {
  const { operator, treasury, partners } = stage.cast;
  for (const listing of market.listings) {
    const { provider, contract } = listing.offeredBy;
    const { repriced, disabledOn, coin } = listing.plan;
    if (repriced) {
      const terms = termsOf(stage, listing, repriced.percent);
      agenda.on(repriced.day, () => stage.send(provider, contract, "updateListing", [terms]));
    }
    if (disabledOn) {
      agenda.on(disabledOn, () => {
        stage.send(provider, contract, "disableListing", [listing.listingId]);
        stage.send(provider, contract, "removeLiquidity", [worth(stage, coin, 150_000), listing.listingId]);
      });
    }
  }
  for (const service of market.services) {
    const { plan, provider, contract } = service;
    const { from = Infinity, until = Infinity } = plan.removed ?? {};
    agenda.on(from, () => stage.send(operator, market.gateway, "removeService", [contract.address]));
    agenda.on(until, () => {
      stage.send(operator, market.gateway, "liftBan", [contract.address]);
      stage.send(provider, market.gateway, "addService", [contract.address]);
    });
    for (const day of FEE_DAYS) agenda.on(day, () => payFees(stage, market, service));
  }
  for (const day of FEE_DAYS.slice(0, -1)) {
    for (const beneficiary of [treasury, ...partners]) {
      agenda.on(day + 2, async () => {
        const funds = await stage.read(market.feeManager, "getBalance", [beneficiary.address]);
        const sender = beneficiary === treasury ? operator : beneficiary;
        if (funds > 0n) stage.send(sender, market.feeManager, "withdraw", [funds, beneficiary.address]);
      });
    }
  }
}

async function payFees(stage: Stage, { feeManager }: Marketplace, service: OpenService): Promise<void> {
  const { address } = service.contract;
  const debt = await stage.read(feeManager, "getDebtBalance", [address]);
  const value = { all: debt, "too much": debt + parseGwei("10"), half: debt / 2n, nothing: 0n }[
    service.plan.pays
  ];
  if (value > 0n) stage.send(service.provider, feeManager, "payInBehalfOf", [address], { value });
}
