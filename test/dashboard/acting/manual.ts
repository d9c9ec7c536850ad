import assert from "node:assert/strict";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { createWalletClient, http, parseEther, publicActions, zeroAddress } from "viem";
import { contractAt } from "../../../api/market/shared/demo/contract.ts";
import { DAY } from "../../../api/market/shared/demo/stage.ts";
import { packagePath } from "../../../api/paths.ts";
import {
  act,
  api,
  ask,
  cast,
  chain,
  directory,
  ordered,
  read,
  rental,
  serviceToken,
  strict,
  usd,
  visitor,
} from "./world.ts";

test("the manual's recipe for wallets does what it says", async (t) => {
  const manual = readFileSync(packagePath("docs/wallets.md"), "utf8");
  // Inside the project, so that its imports resolve.
  const file = packagePath(`.cache/wallet-recipe-${process.pid}.mjs`);
  writeFileSync(file, [...manual.matchAll(/```js\n(.*?)```/gs)].map(([, code]) => code).join("\n"));
  t.after(() => rmSync(file));
  const recipe = await import(file);
  const clientOf = (account) =>
    createWalletClient({
      account,
      chain: chain.client.chain,
      transport: http(chain.rpcUrl),
      pollingInterval: 20,
      cacheTime: 0,
    }).extend(publicActions);
  const [user, provider, minter] = [cast.users[20], cast.providers[8], visitor].map(clientOf);
  const { address } = user.account;
  const url = `${api.url}/graphql`;

  const contracts = await recipe.contractsOf(url);
  const service = await recipe.createService(provider, contracts, {
    name: "Recipe",
    description: "",
    dayPrice: 86_400n,
    places: 5,
  });
  assert.equal(await read(directory, "nameOf", service), "Recipe");
  const instance = contractAt("ServiceInstance", await recipe.subscribe(user, service, 900_000n));
  await recipe.indexed(url, await recipe.withdraw(user, instance.address, 100_000n));
  const { serviceInstance } = await ask(
    `{ serviceInstance(id: "${instance.address.toLowerCase()}") { deposit } }`,
  );
  assert.equal(serviceInstance.deposit, "800000");
  await assert.rejects(recipe.withdraw(user, instance.address, 900_000n), /BalanceExceeded/);

  const plan = await recipe.startFunding(user, instance.address, 90_000n, 3n);
  assert.deepEqual(
    [await read(instance, "deposit"), await read(usd, "allowance", address, plan)],
    [890_000n, 180_000n],
  );
  await recipe.endFunding(user, instance.address, plan);
  assert.deepEqual(
    [await read(instance, "funder"), await read(usd, "allowance", address, plan)],
    [zeroAddress, 0n],
  );

  const order = await ordered(user.account, 5_000_000n, "recipe");
  await chain.rpc("evm_increaseTime", DAY + 1);
  await chain.rpc("evm_mine");
  const before = await read(usd, "balanceOf", address);
  await recipe.takeBack(user, contracts, order);
  assert.equal(await read(usd, "balanceOf", address), before + 5_000_000n);
  await recipe.stop(user, instance.address);
  await recipe.collect(provider, instance.address);
  assert.equal(await read(usd, "balanceOf", instance.address), 0n);

  await act(user.account, strict, "approve", [rental.address, 1n]);
  await recipe.rent(user, contracts, 1n, 1800n);
  const [{ startTimestamp, endTimestamp }] = (await read(rental, "getUserInfo", address)).orders;
  assert.equal(endTimestamp - startTimestamp, 1800n);

  const supply = await read(serviceToken, "totalSupply");
  await recipe.mint(minter, contracts, visitor.address, parseEther("3"));
  await recipe.burn(minter, contracts, visitor.address, parseEther("1"));
  assert.equal(await read(serviceToken, "totalSupply"), supply + parseEther("2"));
});
