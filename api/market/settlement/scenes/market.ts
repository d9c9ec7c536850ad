import { keccak256, maxUint256, toHex } from "viem";
import settlementModule from "../../../../ignition/modules/settlement.ts";
import type { Actor } from "../../shared/demo/cast.ts";
import { contractAt, type Deployed } from "../../shared/demo/contract.ts";
import { nth } from "../../shared/demo/random.ts";
import { DAY, MINUTE, type Stage, type Token } from "../../shared/demo/stage.ts";

/** A provider's offer, and how it behaves. */
export interface Desk {
  actor: Actor;
  currency: string;
  token: Token;
  minFeeBps: number;
  maxFeeBps: number;
  /** It misses every proposal that takes longer than this many seconds to reach it. */
  window: number;
  rejectChance: number;
  /** The chance that it accepts an order and never pays. */
  defaultChance: number;
  slow: boolean;
  /** It is asked on the days in [firstDay, lastDay). */
  firstDay: number;
  lastDay: number;
}

export interface Market {
  stage: Stage;
  gateway: Deployed<"SettlementGateway">;
  settings: Deployed<"GatewaySettings">;
  access: Deployed<"AccessManager">;
  timelock: Deployed<"TimelockAdmin">;
  desks: Record<"lagos" | "absent" | "fraudulent" | "unreliable", Desk> & Record<string, Desk>;
  integrators: { actor: Actor; feeBps: bigint }[];
}

const CAPACITY = 400_000;
const INTEGRATORS = [
  { name: "Harbour Wallet", feeBps: 50n },
  { name: "Remit Lane", feeBps: 80n },
  { name: "Payroll Bridge", feeBps: 25n },
];

export async function openMarket(stage: Stage): Promise<Market> {
  const { admin, operator, treasury, partners, users } = stage.cast;
  const { usd, dai } = stage.tokens;
  const addresses = await stage.deployModule(settlementModule, {
    token: usd.address,
    treasury: treasury.address,
    aggregator: operator.address,
    chainlinkKeeper: operator.address,
    operators: [operator.address],
    integrator: nth(partners, 0).address,
    protocolFeeBps: 40,
    alphaLimit: usd.amount(500),
    betaLimit: usd.amount(2_000),
    deltaLimit: usd.amount(5_000),
    omegaLimit: usd.amount(10_000),
    titanLimit: usd.amount(50_000),
    orderExpiryWindow: DAY,
    proposalTimeout: 15 * MINUTE,
    intentExpiry: 30 * DAY,
  });
  const gateway = contractAt("SettlementGateway", addresses.SettlementGateway);
  const settings = contractAt("GatewaySettings", addresses.GatewaySettings);
  const access = contractAt("AccessManager", addresses.AccessManager);
  const timelock = contractAt("TimelockAdmin", addresses.TimelockAdmin);
  const desks = createDesks(stage);

  stage.send(admin, settings, "setSupportedToken", [dai.address, true]);
  for (const { actor } of Object.values(desks)) {
    stage.send(admin, access, "grantRole", [keccak256(toHex("PROVIDER_ROLE")), actor.address]);
  }
  for (const user of users) {
    for (const token of [usd, dai]) stage.send(user, token, "approve", [gateway.address, maxUint256]);
  }
  const integrators = INTEGRATORS.map(({ name, feeBps }, index) => {
    const actor = nth(partners, index);
    stage.send(actor, gateway, "registerAsIntegrator", [feeBps, name]);
    return { actor, feeBps };
  });
  return { stage, gateway, settings, access, timelock, desks, integrators };
}

export function desksOn(market: Market, day: number): Desk[] {
  return Object.values(market.desks).filter((desk) => desk.firstDay <= day && day < desk.lastDay);
}

export function offerCapacity({ stage, gateway }: Market, desk: Desk): void {
  stage.send(desk.actor, gateway, "registerIntent", [
    desk.currency,
    desk.token.amount(CAPACITY),
    BigInt(desk.minFeeBps),
    BigInt(desk.maxFeeBps),
    BigInt(desk.window),
  ]);
}

/** The first desk of each currency is a dependable one. */
function createDesks({ cast, tokens }: Stage): Market["desks"] {
  let count = 0;
  const desk = (currency: string, habits: Partial<Desk> = {}): Desk => ({
    actor: nth(cast.providers, count++),
    currency,
    token: currency === "BRL" ? tokens.dai : tokens.usd,
    minFeeBps: 60,
    maxFeeBps: 150,
    window: 10 * MINUTE,
    rejectChance: 0,
    defaultChance: 0,
    slow: false,
    firstDay: 0,
    lastDay: Number.POSITIVE_INFINITY,
    ...habits,
  });
  return {
    lagos: desk("NGN"),
    nairobi: desk("KES", { minFeeBps: 80 }),
    saoPaulo: desk("BRL", { minFeeBps: 40, maxFeeBps: 110 }),
    slow: desk("GHS", { slow: true, maxFeeBps: 90 }),
    absent: desk("NGN", { window: 2.5 * MINUTE, lastDay: 60 }),
    fraudulent: desk("KES", { minFeeBps: 10, maxFeeBps: 30, defaultChance: 0.7, lastDay: 40 }),
    unreliable: desk("GHS", { window: 6 * MINUTE, defaultChance: 0.2, lastDay: 62 }),
    choosy: desk("BRL", { minFeeBps: 120, maxFeeBps: 220, rejectChance: 0.4 }),
    abuja: desk("NGN", { minFeeBps: 90, maxFeeBps: 200, rejectChance: 0.1, defaultChance: 0.04 }),
    newcomer: desk("KES", { minFeeBps: 50, maxFeeBps: 100, firstDay: 60 }),
  };
}
