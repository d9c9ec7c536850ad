import { parseEther, zeroAddress } from "viem";
import { Customers } from "../../../api/market/gateway/scenes/customers.ts";
import { contractAt } from "../../../api/market/shared/demo/contract.ts";
import { DAY } from "../../../api/market/shared/demo/stage.ts";
import gatewayModule from "../../../ignition/modules/gateway.ts";
import { terms } from "./terms.ts";
import { playGarbledValues, playUnknownListings } from "./third-parties.ts";

export const GWEI = 1_000_000_000n;

/** A short history with round figures. `blocks` names the moments that tests look back at. */
export async function playHistory(chain) {
  const { stage } = chain;
  const { admin, operator, treasury, providers, users, partners } = stage.cast;
  const [[provider, heir], [alice, bob], [partner]] = [providers, users, partners];
  const usd = stage.tokens.usd.address;
  const deployed = await stage.deployModule(gatewayModule);
  const gateway = contractAt("ServiceGateway", deployed.ServiceGateway);
  const fees = contractAt("FeeManager", deployed.FeeManager);
  const roles = contractAt("GatewayAccessControl", deployed.GatewayAccessControl);
  const loans = contractAt("BorrowService", deployed.BorrowService);
  const savings = await stage.deploy(
    "LendingService",
    [gateway.address, deployed.SmartWalletFactory, "A\0lder"],
    provider,
  );
  const customers = new Customers(stage, deployed.SmartWalletFactory);
  const deposit = { service: savings.address, listingId: 1n, currency: usd, collateralCurrency: zeroAddress };
  const loan = { service: loans.address, listingId: 0n, currency: zeroAddress, collateralCurrency: usd };
  const sent = {};

  stage.send(provider, savings, "addListing", [terms({ name: "Coin", enabled: false })]);
  stage.send(provider, savings, "addListing", [terms({ name: "Dollar", currency: usd })]);
  stage.send(admin, loans, "addListing", [terms({ collateralCurrency: usd })]);
  stage.send(admin, loans, "setPrice", [0n, parseEther("2")]);
  stage.send(admin, loans, "addLiquidity", [5_000_000n, 0n], { value: 5_000_000n });
  stage.send(admin, roles, "addLowLevelOperator", [operator.address]);
  stage.send(provider, gateway, "requestValidation", [provider.address]);
  stage.send(heir, gateway, "requestValidation", [heir.address]);
  stage.send(operator, gateway, "validateProvider", [provider.address]);

  // One block funds a listing, changes it, adds its service and consumes it.
  await stage.until(stage.day(0));
  stage.send(
    provider,
    savings,
    "addLiquidity",
    [500_000n, 1n],
    customers.fund(provider, savings.address, usd, 0n),
  );
  stage.send(provider, savings, "updateListing", [terms({ id: 1n, name: "Dollars", currency: usd })]);
  sent.added = stage.send(provider, gateway, "addService", [savings.address]);
  await customers.lend(alice, deposit, 1_000_000n, partner.address);
  await customers.lend(bob, deposit, 3_000_000n);
  await customers.borrow(alice, loan, { amount: 1_000_000n, seconds: 20 * DAY }, partner.address);
  await customers.borrow(bob, loan, { amount: 1_000_000n, seconds: 5 * DAY });

  await stage.until(stage.day(10));
  stage.send(admin, fees, "setGatewayFeesOwner", [treasury.address]);
  await customers.lend(alice, deposit, 1_000_000n, partner.address);
  await customers.pay(alice, loan, 510_000n);
  stage.send(admin, loans, "liquidate", [bob.address, 0n]);
  stage.send(provider, fees, "payInBehalfOf", [savings.address], { value: (5n * GWEI) / 2n });
  stage.send(admin, fees, "payInBehalfOf", [loans.address], { value: 10n * GWEI });
  stage.send(partner, fees, "withdraw", [GWEI, partner.address]);

  await stage.until(stage.day(15));
  sent.removed = stage.send(provider, gateway, "removeService", [savings.address]);
  await customers.withdraw(alice, deposit);
  await customers.withdraw(bob, loan);
  stage.send(admin, roles, "removeLowLevelOperator", [operator.address]);
  stage.send(admin, roles, "changeOwner", [treasury.address]);

  await stage.until(stage.day(16));
  stage.send(provider, savings, "transferOwnership", [heir.address]);
  stage.send(heir, gateway, "addService", [savings.address]);
  await customers.lend(alice, deposit, 7n);
  stage.send(bob, roles, "announce", []);

  await stage.until(stage.day(25));
  const serviceType = await stage.read(savings, "serviceType", []);
  const market = { chain, gateway, factory: contractAt("SmartWalletFactory", deployed.SmartWalletFactory) };
  const thirdParty = await playUnknownListings(stage, market, serviceType);
  const garbled = await playGarbledValues(stage, market, serviceType);
  const blocks = Object.fromEntries(
    Object.entries(sent).map(([name, it]) => [name, Number(it.receipt.blockNumber)]),
  );
  return { gateway, fees, roles, savings, loans, thirdParty, garbled, blocks };
}
