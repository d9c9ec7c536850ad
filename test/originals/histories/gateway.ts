import { erc20Abi, parseAbi, zeroAddress } from "viem";
import { deployAnswering, deployProxy, hashOf, index, mined } from "./support.ts";

const [LENDING, BORROWING] = ["0x05205206", "0xdcfdcd9c"];
const GWEI = 10n ** 9n;
const ACCESS_ABI = parseAbi([
  "function owner() view returns (address)",
  "function hasRole(bytes32 role, address account) view returns (bool)",
]);

export function listing(id, currency, more = {}) {
  const limits = { minAmount: 1n, maxAmount: 10_000n, minDuration: 0n, maxDuration: 900n, interestRate: 5n };
  const rest = { collateralCurrency: zeroAddress, payBackOption: 0, enabled: true, owner: zeroAddress };
  return { id, currency, name: `Listing ${id}`, ...limits, ...rest, ...more };
}

export async function playGateway(chain) {
  const { stage } = chain;
  const { admin, operator, users, providers, partners } = stage.cast;
  const [lender, tokenLender, leaver, borrower, repayer, switcher, bystander] = users.slice(6);
  const [provider, walletProvider] = [providers[3], partners[2]];
  const { usd, dai } = stage.tokens;

  const access = await deployAnswering(stage, ACCESS_ABI, { owner: admin.address, hasRole: false });
  access.answer("hasRole", true, [hashOf("OWNER"), admin.address]);
  const feeCode = await stage.deploy("StandInFeeManager", []);
  const gatewayCode = await stage.deploy("StandInGateway", []);
  // Both proxies are made in one block and initialized in another.
  const fees = index(stage, "FeeManager", await deployProxy(stage, feeCode, "owner"));
  const gateway = index(stage, "ServiceGateway", await deployProxy(stage, gatewayCode, "owner"));
  stage.send(admin, fees, "initialize", []);
  stage.send(admin, gateway, "initialize", [access.address, fees.address]);
  const wallets = index(stage, "SmartWalletFactory", await stage.deploy("StandInWalletFactory", []));
  const collateral = await deployAnswering(stage, erc20Abi, { symbol: "COL", decimals: 0 });

  async function addService(kind, listings) {
    const service = await stage.deploy("StandInService", [gateway.address, wallets.address, kind], provider);
    stage.send(provider, gateway, "addService", [service.address]);
    for (const terms of listings) stage.send(provider, service, "addListing", [terms]);
    return service;
  }
  const pledged = { collateralCurrency: collateral.address };
  const lending = await addService(LENDING, [
    listing(0n, zeroAddress),
    listing(1n, usd.address),
    listing(2n, zeroAddress),
  ]);
  const loans = [0n, 1n, 2n].map((id) => listing(id, usd.address, pledged));
  const borrowing = await addService(BORROWING, loans);
  const removed = await addService(LENDING, [listing(0n, zeroAddress)]);
  await stage.mine();

  const lend = (user, id, amount, wallet = zeroAddress) =>
    stage.send(user, lending, "lend", [id, amount, wallet], { value: id === 1n ? 0n : amount });
  // The services are found in this block, so their own events are handled after the gateway's.
  lend(lender, 0n, 100n, walletProvider.address);
  lend(lender, 0n, 50n);
  const firstUsedAt = await mined(chain);
  stage.send(admin, gateway, "validateProvider", [provider.address]);
  stage.send(admin, gateway, "removeLastService", []);
  lend(tokenLender, 1n, 700n);
  lend(leaver, 0n, 10n);
  lend(leaver, 2n, 20n);
  stage.send(provider, lending, "invent", [bystander.address, 0n]);
  await stage.mine();
  stage.send(leaver, lending, "withdrawDeposit", [2n]);

  collateral.answer("decimals", 8);
  const borrow = (user, id, amount) => stage.send(user, borrowing, "borrow", [id, amount, 600n]);
  borrow(borrower, 0n, 500n);
  borrow(borrower, 1n, 300n);
  borrow(repayer, 0n, 90n);
  borrow(switcher, 2n, 40n);
  const borrowedAt = await mined(chain);
  // A debt is one sum for each currency, whichever listing a payment names.
  stage.send(borrower, borrowing, "pay", [1n, 350n]);
  stage.send(repayer, borrowing, "pay", [0n, 92n]);
  stage.send(repayer, borrowing, "withdrawCollateral", [0n, 7n]);
  stage.send(provider, borrowing, "updateListing", [listing(2n, dai.address, pledged)]);
  borrow(switcher, 2n, 60n);

  stage.send(admin, fees, "transferOwnership", [operator.address]);
  await stage.mine();
  // The lending service owes the platform for six subscriptions. Its provider pays two too many.
  stage.send(provider, fees, "payDebt", [lending.address, fees.address], { value: 8n * GWEI });
  stage.send(operator, fees, "withdraw", [fees.address, 4n * GWEI]);
  await stage.mine();

  const people = { lender, tokenLender, leaver, borrower, repayer, switcher, bystander };
  const contracts = { gateway, gatewayCode, fees, feeCode, access, lending, borrowing, removed, collateral };
  return { ...people, ...contracts, provider, walletProvider, loans, firstUsedAt, borrowedAt };
}
