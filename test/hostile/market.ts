import { keccak256, maxUint256, parseEther, toHex } from "viem";
import { Customers } from "../../api/market/gateway/scenes/customers.ts";
import { contractAt } from "../../api/market/shared/demo/contract.ts";
import { DAY, type Stage } from "../../api/market/shared/demo/stage.ts";
import comptrollerModule from "../../ignition/modules/comptroller.ts";
import gatewayModule from "../../ignition/modules/gateway.ts";
import meteredModule from "../../ignition/modules/metered.ts";
import rentalModule from "../../ignition/modules/rental.ts";
import settlementModule from "../../ignition/modules/settlement.ts";
import { terms } from "../protocols/gateway/terms.ts";

export const HONEST_DEVICE = 4242n;
export const PROVIDER_ROLE = keccak256(toHex("PROVIDER_ROLE"));

/** A contract that knows its name, so that a call can be counted as `Name.function`. */
export const named = (name, address) => ({ ...contractAt(name, address), name });

export async function deployAll(stage: Stage, module, parameters = {}) {
  const addresses = await stage.deployModule(module, parameters);
  return Object.fromEntries(Object.entries(addresses).map(([name, address]) => [name, named(name, address)]));
}

/** All five protocols, with one validated provider who offers something in each. */
export async function openMarket(stage: Stage) {
  const { admin, operator, treasury, providers, users, partners } = stage.cast;
  const [[provider], [alice, bob], [partner]] = [providers, users, partners];
  const { usd } = stage.tokens;
  const token = usd.address;
  const contracts = {
    ...(await deployAll(stage, meteredModule, { token })),
    ...(await deployAll(stage, rentalModule, { token })),
    ...(await deployAll(stage, gatewayModule)),
    ...(await deployAll(stage, comptrollerModule)),
    ...(await deployAll(stage, settlementModule, {
      token,
      treasury: treasury.address,
      aggregator: operator.address,
      intentExpiry: 30 * DAY,
    })),
  };
  const { ServiceManager, DeviceRental, ServiceGateway, SettlementGateway } = contracts;
  const { LendingService, BorrowService } = contracts;

  const opened = stage.send(provider, ServiceManager, "newController", [provider.address]);
  const ice = await stage.deploy("FreezingToken", []);
  contracts.ServiceController = named(
    "ServiceController",
    opened.event("ControllerDeployed").contractAddress,
  );
  const offered = stage.send(provider, contracts.ServiceController, "newService", [2, usd.amount(1)]);

  stage.send(provider, DeviceRental, "createIoTDevice", ["A sensor", HONEST_DEVICE, usd.amount(1)]);
  stage.send(admin, contracts.GatewaySettings, "setSupportedToken", [ice.address, true]);
  stage.send(admin, contracts.AccessManager, "grantRole", [PROVIDER_ROLE, provider.address]);
  stage.send(provider, SettlementGateway, "registerIntent", ["NGN", usd.amount(9000), 50n, 100n, 300n]);
  stage.send(partner, SettlementGateway, "registerAsIntegrator", [50n, "A wallet"]);

  stage.send(provider, ServiceGateway, "requestValidation", [provider.address]);
  stage.send(admin, ServiceGateway, "validateProvider", [provider.address]);
  for (const service of [LendingService, BorrowService]) {
    stage.send(admin, service, "transferOwnership", [provider.address]);
    stage.send(provider, ServiceGateway, "addService", [service.address]);
    stage.send(provider, service, "addListing", [terms({ currency: token, collateralCurrency: token })]);
    stage.send(provider, usd, "approve", [service.address, maxUint256]);
    stage.send(provider, service, "addLiquidity", [usd.amount(1000), 0n]);
  }
  stage.send(provider, BorrowService, "setPrice", [0n, parseEther("1")]);
  for (const user of [alice, bob]) {
    for (const { address } of [DeviceRental, SettlementGateway])
      stage.send(user, usd, "approve", [address, maxUint256]);
  }
  await stage.mine();
  contracts.Service = named("Service", offered.event("ServiceDeployed").contractAddress);

  const customers = new Customers(stage, contracts.SmartWalletFactory.address);
  return { stage, contracts, customers, usd, ice, provider, alice, bob, partner };
}
