import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { getAddress, zeroAddress } from "viem";
import { serviceTokenModule } from "../../../ignition/modules/token.ts";
import { by, emits, ignition, reverts, viem } from "../../support/hardhat.ts";
import { admin, provider, stranger, user } from "./market.ts";

const [minter, burner] = [provider, stranger];
const deploy = () => viem.deployContract("ServiceToken", ["Credit", "CRD", minter.address, burner.address]);

describe("ServiceToken", () => {
  it("gives every job to the deployer by default", async () => {
    const { read } = (await ignition.deploy(serviceTokenModule)).ServiceToken;
    const holders = await Promise.all([read.serviceAddress(), read.minterAddress(), read.burnerAddress()]);
    assert.deepEqual(holders, Array(3).fill(getAddress(admin.address)));
    assert.deepEqual([await read.name(), await read.symbol()], ["Service Token", "SRV"]);
  });

  it("is minted by the minter, and burnt by the burner with the holder's consent", async () => {
    const token = await deploy();
    await reverts(token.write.mint([user.address, 1n]), token, "Unauthorized", [getAddress(admin.address)]);
    await token.write.mint([user.address, 100n], by(minter));
    await reverts(token.write.burn([user.address, 1n], by(user)), token, "Unauthorized", [
      getAddress(user.address),
    ]);
    const unapproved = token.write.burn([user.address, 30n], by(burner));
    await viem.assertions.revertWithCustomError(unapproved, token, "ERC20InsufficientAllowance");

    await token.write.approve([burner.address, 30n], by(user));
    await token.write.burn([user.address, 30n], by(burner));
    await token.write.transfer([burner.address, 20n], by(user));
    await token.write.burn([burner.address, 20n], by(burner));
    assert.equal(await token.read.totalSupply(), 50n);
  });

  for (const [setter, getter, event] of [
    ["setServiceAddress", "serviceAddress", "ServiceAddressSet"],
    ["setMinterAddress", "minterAddress", "MinterSet"],
    ["setBurnerAddress", "burnerAddress", "BurnerSet"],
  ]) {
    it(`lets only the admin call ${setter}`, async () => {
      const token = await deploy();
      const [set, next] = [token.write[setter], getAddress(user.address)];
      await viem.assertions.revertWithCustomError(
        set([next], by(minter)),
        token,
        "AccessControlUnauthorizedAccount",
      );
      await reverts(set([zeroAddress]), token, "ZeroAddress");
      await emits(set([next]), token, event, [next]);
      assert.equal(await token.read[getter](), next);
    });
  }
});
