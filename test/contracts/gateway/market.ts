import { getAddress, maxUint256, parseEther, zeroAddress } from "viem";
import { signRequest } from "../../../api/market/gateway/scenes/signing.ts";
import gatewayModule from "../../../ignition/modules/gateway.ts";
import { client, ignition, networkHelpers, viem, wallets } from "../../support/hardhat.ts";

export const [admin, alice, bob, stranger, partner, otherPartner] = wallets.map(({ account }) =>
  getAddress(account.address),
);
export const NATIVE = zeroAddress;
export const DAY = 86_400n;
export const YEAR = 365n * DAY;
export const GWEI = 1_000_000_000n;
export const LIQUIDITY = 1_000_000n;

/** Listings in both services. A coin loan is against the token, and a token loan against the coin. */
export const COIN = 0n;
export const TOKEN = 1n;

export const terms = (changes = {}) => ({
  id: 0n,
  minAmount: 10n,
  maxAmount: 10n * LIQUIDITY,
  minDuration: DAY,
  maxDuration: YEAR,
  interestRate: parseEther("0.1"),
  collateralCurrency: NATIVE,
  currency: NATIVE,
  payBackOption: 0,
  enabled: true,
  name: "Offer",
  owner: admin,
  ...changes,
});

export const now = async () => BigInt(await networkHelpers.time.latest());
export const nextAt = (time: bigint) => networkHelpers.time.setNextBlockTimestamp(time);

async function deploy() {
  const deployed = await ignition.deploy(gatewayModule);
  const { LendingService: lending, BorrowService: borrowing, SmartWalletFactory: factory } = deployed;
  const token = await viem.deployContract("DemoToken", ["Dollar", "USD", 6]);
  const chainId = await client.getChainId();

  for (const account of [admin, alice, bob]) {
    await token.write.mint([account, 10n ** 12n]);
    for (const { address } of [lending, borrowing])
      await token.write.approve([address, maxUint256], { account });
  }
  for (const service of [lending, borrowing]) {
    await service.write.addListing([terms({ collateralCurrency: token.address })]);
    await service.write.addListing([terms({ currency: token.address })]);
    await service.write.addLiquidity([LIQUIDITY, COIN], { value: LIQUIDITY });
    await service.write.addLiquidity([LIQUIDITY, TOKEN]);
  }
  await borrowing.write.setPrice([COIN, parseEther("2")]);
  await borrowing.write.setPrice([TOKEN, parseEther("0.5")]);

  const walletOf = async (owner) =>
    viem.getContractAt("SmartWallet", await factory.read.getSmartWalletAddress([owner]));

  /** A request from `user` with the wallet's current nonce. `changes` make it a wrong or relayed one. */
  async function sign(user, executor, { signer = user, req = {}, ...changes } = {}) {
    const wallet = await walletOf(user);
    const nonce = (await client.getCode(wallet)) ? await wallet.read.nonce() : 0n;
    const key = wallets.find(({ account }) => getAddress(account.address) === signer);
    const request = { from: user, nonce, executor: executor.address ?? executor, ...req };
    return signRequest(key, { chainId, wallet: wallet.address, req: request, ...changes });
  }

  const call = async (service, name, account, args, value = 0n) =>
    service.write[name]([await sign(account, service), ...args], { account, value });
  const valueFor = (listingId, amount) => (listingId === COIN ? amount : 0n);

  return {
    gateway: deployed.ServiceGateway,
    fees: deployed.FeeManager,
    roles: deployed.GatewayAccessControl,
    types: deployed.ServiceTypeManager,
    ...{ lending, borrowing, factory, token, walletOf, sign, call },
    lend: (user, listingId, amount, wallet = zeroAddress) =>
      call(lending, "lend", user, [amount, listingId, wallet], valueFor(listingId, amount)),
    async borrow(user, listingId, amount, duration = YEAR, wallet = zeroAddress) {
      const value =
        listingId === TOKEN ? await borrowing.read.calculateRequiredCollateral([TOKEN, amount]) : 0n;
      return call(borrowing, "borrow", user, [amount, duration, listingId, wallet], value);
    },
    pay: (user, listingId, amount) =>
      call(borrowing, "pay", user, [amount, listingId], valueFor(listingId, amount)),
    withdraw: (service, user, listingId) => call(service, "withdraw", user, [listingId]),
    positionOf: async (service, user, listingId) =>
      service.read.getPosition([await service.read.openPositionId([user, listingId])]),
    /** What an address holds of a listing's currency. */
    held: (address, listingId) =>
      listingId === COIN ? client.getBalance({ address }) : token.read.balanceOf([address]),
  };
}

export const market = () => networkHelpers.loadFixture(deploy);

/** How a transaction changes an account's native balance, leaving out its gas. */
export async function coinChange(address, send): Promise<bigint> {
  const before = await client.getBalance({ address });
  const { from, gasUsed, effectiveGasPrice } = await client.getTransactionReceipt({ hash: await send() });
  const gas = getAddress(from) === getAddress(address) ? gasUsed * effectiveGasPrice : 0n;
  return (await client.getBalance({ address })) - before + gas;
}
