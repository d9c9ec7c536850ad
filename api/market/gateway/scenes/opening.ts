import { type Address, type ContractFunctionArgs, parseEther, zeroAddress } from "viem";
import gatewayModule from "../../../../ignition/modules/gateway.ts";
import type { Actor } from "../../shared/demo/cast.ts";
import { type AbiOf, contractAt, type Deployed } from "../../shared/demo/contract.ts";
import { nth } from "../../shared/demo/random.ts";
import { DAY, type Stage } from "../../shared/demo/stage.ts";
import { CATALOG, type Coin, DOLLARS_PER_COIN, type ListingPlan, type ServicePlan } from "./catalog.ts";
import { Customers, type Offer } from "./customers.ts";

export interface OpenService {
  plan: ServicePlan;
  provider: Actor;
  contract: Deployed<"PositionService">;
}

export interface OpenListing extends Offer {
  plan: ListingPlan;
  offeredBy: OpenService;
}

export interface Marketplace {
  gateway: Deployed<"ServiceGateway">;
  feeManager: Deployed<"FeeManager">;
  factory: Address;
  customers: Customers;
  services: OpenService[];
  listings: OpenListing[];
}

type Terms = ContractFunctionArgs<AbiOf<"PositionService">, "nonpayable", "updateListing">[0];

const COLLATERAL_RATIO = parseEther("1.5");
const LIQUIDITY_DOLLARS = 200_000;

/** Deploys the gateway, appoints its staff, and puts the whole catalog on offer. */
export async function openMarketplace(stage: Stage): Promise<Marketplace> {
  const { admin, operator, treasury, providers } = stage.cast;
  const addresses = await stage.deployModule(gatewayModule);
  const factory = addresses.SmartWalletFactory;
  const market: Marketplace = {
    gateway: contractAt("ServiceGateway", addresses.ServiceGateway),
    feeManager: contractAt("FeeManager", addresses.FeeManager),
    factory,
    customers: new Customers(stage, factory),
    services: [],
    listings: [],
  };
  const roles = contractAt("GatewayAccessControl", addresses.GatewayAccessControl);
  stage.send(admin, roles, "addHighLevelOperator", [operator.address]);
  stage.send(admin, roles, "addFinancialOperator", [operator.address]);
  stage.send(admin, roles, "removeFinancialOperator", [admin.address]);
  stage.send(admin, market.feeManager, "setGatewayFeesOwner", [treasury.address]);

  await stage.together(
    CATALOG.map((plan, index) => async () => {
      const provider = plan.provider === "admin" ? admin : nth(providers, plan.provider);
      const address =
        provider === admin ? addresses[plan.contract] : await deploy(stage, market, plan, provider);
      market.services[index] = { plan, provider, contract: contractAt("PositionService", address) };
    }),
  );
  for (const service of market.services) {
    for (const [index, plan] of service.plan.listings.entries())
      list(stage, market, service, plan, BigInt(index));
    if (service.provider !== admin)
      stage.send(service.provider, market.gateway, "addService", [service.contract.address]);
  }
  const validations = new Map(market.services.map(({ provider, plan }) => [provider, plan.validation]));
  for (const [provider, validation] of validations) {
    if (validation !== "none") stage.send(provider, market.gateway, "requestValidation", [provider.address]);
    if (validation === "granted")
      stage.send(operator, market.gateway, "validateProvider", [provider.address]);
  }
  return market;
}

/** The base units of a coin that are worth this many dollars. */
export function worth(stage: Stage, coin: Coin, dollars: number): bigint {
  const whole = dollars / DOLLARS_PER_COIN[coin];
  return coin === "native" ? parseEther(whole.toFixed(6)) : stage.tokens[coin].amount(whole);
}

export function termsOf(stage: Stage, listing: OpenListing, percent: number): Terms {
  const { name, coin, collateral } = listing.plan;
  return {
    id: listing.listingId,
    minAmount: worth(stage, coin, 10),
    maxAmount: worth(stage, coin, 25_000),
    minDuration: BigInt(collateral ? DAY : 0),
    maxDuration: BigInt((collateral ? 60 : 365) * DAY),
    interestRate: parseEther(String(percent)) / 100n,
    collateralCurrency: listing.collateralCurrency,
    currency: listing.currency,
    payBackOption: collateral ? 2 : 0,
    enabled: true,
    name,
    owner: listing.offeredBy.provider.address,
  };
}

async function deploy(
  stage: Stage,
  market: Marketplace,
  plan: ServicePlan,
  provider: Actor,
): Promise<Address> {
  const common = [market.gateway.address, market.factory, plan.name] as const;
  const { address } = await (plan.contract === "LendingService"
    ? stage.deploy("LendingService", common, provider)
    : stage.deploy("BorrowService", [...common, COLLATERAL_RATIO], provider));
  return address;
}

function list(
  stage: Stage,
  market: Marketplace,
  offeredBy: OpenService,
  plan: ListingPlan,
  listingId: bigint,
): void {
  const { provider, contract } = offeredBy;
  const addressOf = (coin: Coin = "native"): Address =>
    coin === "native" ? zeroAddress : stage.tokens[coin].address;
  const listing: OpenListing = {
    plan,
    offeredBy,
    listingId,
    service: contract.address,
    currency: addressOf(plan.coin),
    collateralCurrency: addressOf(plan.collateral),
  };
  market.listings.push(listing);
  stage.send(provider, contract, "addListing", [termsOf(stage, listing, plan.percent)]);

  const liquidity = worth(stage, plan.coin, LIQUIDITY_DOLLARS);
  const payment = market.customers.fund(provider, contract.address, listing.currency, liquidity);
  stage.send(provider, contract, "addLiquidity", [liquidity, listingId], payment);
  if (plan.collateral) {
    const price = (worth(stage, plan.collateral, LIQUIDITY_DOLLARS) * 10n ** 18n) / liquidity;
    stage.send(provider, contractAt("BorrowService", contract.address), "setPrice", [listingId, price]);
  }
}
