import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { getAddress, zeroAddress } from "viem";
import { signRequest } from "../../../api/market/gateway/scenes/signing.ts";
import { by, client, reverts, viem, wallets } from "../../support/hardhat.ts";
import { deployReleased, deployReleasedProxy, upgrade } from "../released.ts";
import { admin, alice, bob, GWEI, market, terms } from "./market.ts";

/** A released gateway, wallet factory and service, whose validated provider has one deposit of alice's. */
async function releasedMarket() {
  const { types, roles, fees } = await market();
  const gateway = await deployReleasedProxy("ServiceGateway", [types.address, roles.address, fees.address]);
  await fees.write.setRIFGateway([gateway.address]);
  const factory = await deployReleased("SmartWalletFactory");
  const service = await deployReleased("LendingService", [gateway.address, factory.address, "Early"]);
  await service.write.addListing([terms({ interestRate: 0n })]);
  await gateway.write.addService([service.address]);
  await gateway.write.requestValidation([admin]);
  await gateway.write.validateProvider([admin]);

  const [chainId, wallet] = [await client.getChainId(), await factory.read.getSmartWalletAddress([alice])];
  let nonce = 0n;
  const lend = async () => {
    const req = { from: alice, nonce: nonce++, executor: service.address };
    const mtx = await signRequest(wallets[1], { chainId, wallet, req });
    return service.write.lend([mtx, 100n, 0n, zeroAddress], { account: alice, value: 100n });
  };
  await lend();

  const state = () =>
    Promise.all([
      ...["owner", "serviceTypeManager", "feeManager", "getAccessControl", "getServicesAndProviders"].map(
        (view) => gateway.read[view](),
      ),
      gateway.read.providerOf([service.address]),
      gateway.read.subscriptionCount([service.address]),
      gateway.read.validationOf([admin]),
      gateway.read.getSubscriptions([alice]),
    ]);
  return { gateway, factory, fees, service, lend, state };
}

describe("a gateway proxy of the released code", () => {
  test("keeps its state, and its services and wallets go on working", async () => {
    const { gateway, factory, fees, service, lend, state } = await releasedMarket();
    const before = await state();
    const upgraded = await upgrade("ServiceGateway", gateway);
    assert.deepEqual(await state(), before);

    await lend();
    await upgraded.write.trustWalletFactory([factory.address, true]);
    await lend();
    assert.equal((await gateway.read.getSubscriptions([alice])).length, 3);
    assert.equal(await service.read.positionBalance([1n]), 300n);
    assert.equal(await fees.read.getDebtBalance([service.address]), 3n * GWEI);
  });

  test("notices, once upgraded, a service that changed hands before, and bans it", async () => {
    const { gateway, service, lend } = await releasedMarket();
    await service.write.transferOwnership([bob]);
    const upgraded = await upgrade("ServiceGateway", gateway);
    await lend();
    assert.equal(await gateway.read.providerOf([service.address]), service.address);
    await gateway.write.removeService([service.address]);
    await reverts(gateway.write.addService([service.address], by(bob)), upgraded, "ServiceBanned", [
      service.address,
    ]);
  });

  test("does not hold up the transfer of one of today's services", async () => {
    const { gateway, factory } = await releasedMarket();
    const service = await viem.deployContract("LendingService", [gateway.address, factory.address, "Late"]);
    await gateway.write.addService([service.address]);
    await service.write.transferOwnership([bob]);
    assert.equal(getAddress(await service.read.owner()), bob);
  });
});
