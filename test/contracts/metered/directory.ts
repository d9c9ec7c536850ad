import assert from "node:assert/strict";
import { it } from "node:test";
import { getAddress } from "viem";
import { by, reverts, viem } from "../../support/hardhat.ts";
import { provider, stranger, unstarted } from "./market.ts";

it("the directory takes a service's texts from its provider alone, up to their lengths in bytes", async () => {
  const { service } = await unstarted();
  const directory = await viem.deployContract("ServiceDirectory");
  const describe = (sender, ...args) => directory.write.describe(args, by(sender));
  const [name, description] = ["é".repeat(64), "x".repeat(1024)];
  await describe(provider, service.address, name, description);

  const refusals = [
    [[stranger, service.address, "", ""], "Unauthorized", [getAddress(stranger.address)]],
    [[provider, stranger.address, "", ""], "NotAContract", [getAddress(stranger.address)]],
    [[provider, service.address, `${name}x`, ""], "NameTooLong", [129n, 128n]],
    [[provider, service.address, "", `${description}x`], "DescriptionTooLong", [1025n, 1024n]],
  ];
  for (const [call, error, args] of refusals) await reverts(describe(...call), directory, error, args);
  assert.equal(await directory.read.nameOf([service.address]), name);
  assert.equal(await directory.read.descriptionOf([service.address]), description);
});
