import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { parseEther } from "viem";
import { checkSupply } from "../../../api/market/metered/check-supply.ts";
import { contractAt } from "../../../api/market/shared/demo/contract.ts";
import { shows, skip } from "../browser.ts";
import {
  act,
  ask,
  cast,
  chain,
  directory,
  finished,
  index,
  manager,
  openAs,
  owner,
  press,
  read,
  rental,
  serviceToken,
  stopped,
  strict,
  submit,
  subscribed,
  tile,
  usd,
  visitor,
} from "./world.ts";

describe("a provider", { skip }, () => {
  test("creates and names a service, sees it earn, and withdraws; a full service says so", async (t) => {
    const [provider, customer, latecomer] = [cast.providers[5], cast.users[5], cast.users[6]];
    const { page, wallet } = await openAs(t, provider, "provider");
    await submit(page, "New service", {
      Name: "Rendu é",
      Description: "Draws.",
      "Price a day": "86.4",
      "Most subscribers": "1",
    });
    await finished(page);
    const controller = contractAt(
      "ServiceController",
      await read(manager, "getControllerAddress", provider.address),
    );
    const service = contractAt("Service", await read(controller, "deployedServices", 0n));
    assert.deepEqual(
      [
        await read(service, "dayPrice"),
        await read(service, "maxInstances"),
        await read(directory, "nameOf", service.address),
      ],
      [86_400_000n, 1, "Rendu é"],
    );
    await submit(page, "Rename", { Name: "Render" });
    await finished(page);
    assert.deepEqual(
      [
        await read(directory, "nameOf", service.address),
        await read(directory, "descriptionOf", service.address),
      ],
      ["Render", "Draws."],
    );

    const instance = await subscribed(customer, 500_000_000n, service);
    await chain.rpc("evm_increaseTime", 3600);
    await chain.rpc("evm_mine");
    await shows(page, ".tiles .figure", /^3\.[6-9]\d+ dUSD/);
    const before = await read(usd, "balanceOf", provider.address);
    await submit(page, "Withdraw");
    await finished(page);
    const retracted = await read(instance, "retracted");
    assert.ok(retracted >= 3_600_000n);
    assert.equal(await read(usd, "balanceOf", provider.address), before + retracted);

    await page.getByRole("link", { name: "Services" }).press("Enter");
    await wallet.select(latecomer);
    const sent = wallet.sent.length;
    await submit(page, "Subscribe", {}, tile(page, "Render"));
    await stopped(page, /This service is full/);
    assert.equal(wallet.sent.length, sent);
  });

  test("withdraws what its devices earned", async (t) => {
    await act(cast.users[7], strict, "approve", [rental.address, 4_000_000n]);
    await act(cast.users[7], rental, "rentIoT", [1n, cast.users[7].address, 4_000_000n, 0n]);
    const { page } = await openAs(t, owner, "provider");
    await submit(page, "Withdraw");
    await finished(page);
    assert.equal(
      await read(strict, "balanceOf", owner.address),
      (await read(rental, "getIoTOwnerInfo", owner.address)).totalRaised,
    );
  });

  test("the token's minter and burner mint and burn, and the log adds up to the supply", async (t) => {
    const holder = cast.users[8];
    const { page, wallet } = await openAs(t, visitor, "token");
    await submit(page, "Mint", { Amount: "5", To: cast.admin.address.replace("266", "267") });
    await stopped(page, /checksum/);
    await press(page, "Close");
    await submit(page, "Mint", { Amount: "5.000000000000000001", To: holder.address });
    await finished(page);
    assert.equal(await read(serviceToken, "balanceOf", holder.address), parseEther("5") + 1n);
    await submit(page, "Burn", { Amount: "2", From: holder.address });
    await stopped(page, /The holder has allowed 0\.0+ SRV/);
    await press(page, "Close");
    await submit(page, "Burn", { Amount: "40" });
    await finished(page);
    assert.equal(await read(serviceToken, "balanceOf", visitor.address), parseEther("960"));
    await shows(page, "tbody tr:nth-child(1)", /Burn.*40\.00 SRV/);
    await shows(page, "tbody tr:nth-child(2)", /Mint.*5\.000000000000000001 SRV/);
    await wallet.select(holder);
    await page.getByRole("button", { name: "Mint" }).waitFor({ state: "detached" });

    const { supplyChanges } = await ask("{ supplyChanges { kind } }");
    assert.deepEqual(
      supplyChanges.map(({ kind }) => kind),
      ["MINT", "MINT", "BURN", "MINT", "BURN"],
    );
    assert.deepEqual((await index.audit(checkSupply)).differences, []);
    const { schema } = await index.synced();
    await index.sql.unsafe(`update "${schema}".supply_change set amount = amount + 1`);
    assert.deepEqual(
      (await index.audit(checkSupply)).differences.map(({ field }) => field),
      ["mints less burns"],
    );
  });
});
