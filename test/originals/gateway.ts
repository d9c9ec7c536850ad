import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { zeroAddress } from "viem";
import { chain, gateway, onBothEngines, rows } from "./deployment.ts";
import { idOf } from "./histories/support.ts";

const { admin, operator } = chain.stage.cast;
const { usd, dai } = chain.stage.tokens;
const { lending, borrowing, removed, fees, provider } = gateway;
const where = (field, party) => `where: { ${field}: "${idOf(party)}" }`;
const gwei = (count) => `${count}000000000`;

describe("the original gateway", () => {
  onBothEngines("has its services found, though it never announces one", async (read) => {
    const found = await read("gatewayServices", "", "id kind registered provider { id } listingCount");
    assert.deepEqual(
      found.sort(),
      [
        [idOf(lending), "LENDING", true, idOf(provider), 3],
        [idOf(borrowing), "BORROWING", true, idOf(provider), 3],
        [idOf(removed), "LENDING", false, idOf(provider), 1],
      ].sort(),
    );
    assert.deepEqual(await read("services", where("contract", removed), "active"), [[false]]);
  });

  onBothEngines("has its listings read from views", async (read) => {
    const fields = "liquidity service { name token { id } }";
    assert.deepEqual(await read("listings", where("gatewayService", lending), fields), [
      ["9840", "Listing 0", zeroAddress],
      ["9300", "Listing 1", idOf(usd)],
      ["9980", "Listing 2", zeroAddress],
    ]);
  });

  onBothEngines(
    "joins each subscription to its deposit in the block that finds the service",
    async (read) => {
      const fields = "service { localId } walletProvider position { principal movementCount }";
      assert.deepEqual(await read("serviceSubscriptions", where("user", gateway.lender), fields), [
        ["0", idOf(gateway.walletProvider), "150", 2],
        ["0", null, "150", 2],
      ]);
    },
  );

  onBothEngines("shows no subscription that its user did not sign", async (read) => {
    assert.deepEqual(await read("serviceSubscriptions", where("user", gateway.bystander), "id"), []);
    assert.deepEqual(await read("gatewayServices", where("id", lending), "subscriptionCount unsignedCount"), [
      [6, 1],
    ]);
  });

  onBothEngines("marks what no log gives: interest, and a deposit in a token", async (read) => {
    const marks = "principalKnown interestKnown movements { amountKnown }";
    assert.deepEqual(await read("positions", where("user", gateway.tokenLender), marks), [
      [false, false, false],
    ]);
    assert.deepEqual(await read("positions", where("user", gateway.lender), marks), [
      [true, false, true, true],
    ]);
  });

  it("marks such a subscription's balance too", async () => {
    assert.deepEqual(await rows("serviceSubscriptions", where("user", gateway.tokenLender), "balanceKnown"), [
      [false],
    ]);
  });

  onBothEngines(
    "closes all of a currency's deposits at a withdrawal, and a loan with its collateral",
    async (read) => {
      for (const [user, count] of [
        [gateway.leaver, 2],
        [gateway.repayer, 1],
      ]) {
        const own = `where: { user: "${idOf(user)}", closedAt_not: null }`;
        assert.deepEqual((await read("positions", own, "principal")).flat(), Array(count).fill("0"));
        const running = `where: { user: "${idOf(user)}", endedAt: null }`;
        assert.deepEqual(await read("serviceSubscriptions", running, "id"), []);
      }
    },
  );

  onBothEngines("lets a payment beyond one listing's loan lower another in that currency", async (read) => {
    const fields = "service { localId } principal movements(where: { kind: PAY }) { amount }";
    assert.deepEqual(await read("positions", where("user", gateway.borrower), fields), [
      ["0", "450", "50"],
      ["1", "0", "300"],
    ]);
  });

  onBothEngines("never adds up two tokens when a listing changes its currency", async (read) => {
    assert.deepEqual(await read("positions", where("user", gateway.switcher), "token { id } principal"), [
      [idOf(usd), "40"],
      [idOf(dai), "60"],
    ]);
  });

  onBothEngines("owes platform fees to the fees owner, whoever owns the fee manager", async (read) => {
    assert.deepEqual(await read("marketContracts", where("id", fees), "owner feeRecipient"), [
      [idOf(operator), idOf(fees)],
    ]);
    const platform = await read("fees", "where: { protocol: GATEWAY, kind: PLATFORM }", "beneficiary");
    assert.deepEqual(platform.flat(), Array(11).fill(idOf(fees)));
  });

  onBothEngines("credits an overpayment with no event", async (read) => {
    const held = (holder) => read("heldBalances", where("holder", holder), "credited available");
    assert.deepEqual(await held(provider), [[gwei(2), gwei(2)]]);
    assert.deepEqual(await held(fees), [[gwei(6), gwei(2)]]);
  });

  onBothEngines("has its owners and roles read once its proxies are initialized", async (read) => {
    const { firstUsedAt } = gateway;
    for (const contract of [gateway.gateway, fees]) {
      assert.deepEqual(await read("marketContracts", where("id", contract), "owner", firstUsedAt), [
        [idOf(admin)],
      ]);
    }
    assert.deepEqual(await read("roleAssignments", where("contract", gateway.access), "name account"), [
      ["OWNER", idOf(admin)],
    ]);
  });
});
