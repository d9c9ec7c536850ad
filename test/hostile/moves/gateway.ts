import { maxUint256, pad, parseEther, zeroAddress } from "viem";
import { DAY } from "../../../api/market/shared/demo/stage.ts";
import { named } from "../market.ts";
import { listingTerms } from "../stranger.ts";

/** Runs our own two services in a token of its own, and is their only customer. */
export async function playGateway({ stage, contracts, provider, bob }, { stranger, odd, services }) {
  const { ServiceGateway, SmartWalletFactory, FeeManager } = contracts;
  const [driver] = stage.cast.visitors;
  const deploy = async (name, args) => named(name, (await stage.deploy(name, args, driver)).address);
  const common = [ServiceGateway.address, SmartWalletFactory.address, "\0🛰".repeat(200)];
  const junk = { ...(await deploy("DemoToken", ["", "dUSD", odd.random.pick([0, 255])])), name: "Token" };
  const savings = await deploy("LendingService", common);
  const loans = await deploy("BorrowService", [...common, parseEther("2")]);
  services.push(savings.address, loans.address);

  const amount = () => odd.number(10n ** 9n, 2n ** 128n);
  const offer = (changes = {}) =>
    listingTerms({
      currency: junk.address,
      collateralCurrency: junk.address,
      maxAmount: maxUint256,
      interestRate: odd.number(parseEther("1"), parseEther("10")),
      name: odd.text(0, 1024),
      ...changes,
    });
  stage.send(driver, junk, "mint", [stranger.address, maxUint256]);
  stranger.call(ServiceGateway, "requestValidation", [stranger.address]);
  for (const service of [savings, loans]) {
    stage.send(driver, service, "transferOwnership", [stranger.address]);
    stranger.call(junk, "approve", [service.address, maxUint256]);
    stranger.call(service, "addListing", [offer()]);
    stranger.call(ServiceGateway, "addService", [service.address]);
    stranger.call(service, "addListing", [
      offer({ currency: odd.address(), collateralCurrency: odd.address() }),
    ]);
    stranger.call(service, "updateListing", [offer()]);
    stranger.call(service, "addLiquidity", [2n ** 200n, 0n]);
  }
  stranger.call(loans, "setPrice", [0n, odd.number(1n, 2n ** 64n)]);

  let nonce = 0;
  const sign = (executor) => stranger.request(nonce++, executor.address);
  const borrow = () =>
    stranger.call(loans, "borrow", [sign(loans), amount(), 60n, 0n, odd.addressBut(provider)]);
  for (let count = odd.random.int(1, 20); count > 0; count--) {
    stranger.call(savings, "lend", [sign(savings), amount(), 0n, odd.address()]);
  }
  borrow();

  await stage.until(stage.day(1));
  for (const owner of [bob.address, odd.address(), pad("0x77", { size: 20 })])
    stranger.call(SmartWalletFactory, "createUserSmartWallet", [owner]);
  stranger.call(SmartWalletFactory, "getSmartWallet", [stranger.address]);
  const wallet = named(
    "SmartWallet",
    await stage.read(SmartWalletFactory, "getSmartWalletAddress", [stranger.address]),
  );
  stranger.call(wallet, "authorize", [sign(stranger)]);
  stranger.call(wallet, "authorizeRelayed", [sign(stranger), pad("0x")]);
  stranger.call(wallet, "execute", [
    sign(stranger),
    odd.text(0, 1000),
    pad("0x04", { size: 20 }),
    zeroAddress,
  ]);
  stranger.call(wallet, "cancelNonce");
  nonce++;
  stranger.call(loans, "pay", [sign(loans), odd.number(1n, 1000n), 0n]);
  stranger.call(loans, "liquidate", [stranger.address, 0n]);
  stranger.call(loans, "withdraw", [sign(loans), 0n]);
  borrow();
  stranger.call(FeeManager, "payInBehalfOf", [savings.address], odd.number(1n, 2n ** 40n));
  stranger.call(FeeManager, "pay", [], odd.number(1n, 2n ** 40n));
  stranger.call(FeeManager, "withdraw", [1n, stranger.address]);

  await stage.wait(DAY);
  stranger.call(savings, "withdraw", [sign(savings), 0n]);
  for (const service of [savings, loans]) {
    stranger.call(service, "removeLiquidity", [1n, 0n]);
    stranger.call(service, "disableListing", [0n]);
    stranger.call(service, "transferOwnership", [service === loans ? provider.address : odd.addressBut()]);
  }
}
