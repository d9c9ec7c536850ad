import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { encodeFunctionData, pad, parseEther, zeroAddress } from "viem";
import { checkComptroller } from "../../api/market/comptroller/check.ts";
import { comptrollerStory } from "../../api/market/comptroller/story.ts";
import { contractAt } from "../../api/market/shared/demo/contract.ts";
import { PaidNotaryAbi } from "../../generated/abis.ts";
import { assertSameEntities } from "../support/entities.ts";
import { needsGraphNode } from "../support/graph-node.ts";
import { playAndIndex } from "../support/played-story.ts";

const PUBLISHED = [
  "Execute",
  "SetAttestor",
  "SetMinFeeUSD",
  "SetOracle",
  "TransferFees",
  "UpdateCustomFeeUSD",
  "WithdrawERC20Token",
];
const BOB = 4;

const played = await playAndIndex(comptrollerStory);
const { chain, index, query } = played;
const { stage } = chain;
const { admin, operator, treasury, partners, users, visitors } = stage.cast;
const comptroller = contractAt("FeeComptroller", stage.contracts.FeeComptroller.address);

const idOf = ({ address }) => address.toLowerCase();
const total = (amounts) => amounts.reduce((sum, amount) => sum + BigInt(amount), 0n);

describe("the story", () => {
  test("is indexed with no calls but for the recovered token's symbol and decimals", () => {
    assert.equal(played.viewCalls, 2);
  });

  test("leaves a default, a discount, a fee of zero and a disabled fee", async () => {
    const { feePolicies } = await query(
      "{ feePolicies(where: { product: LOCKUP }) { user feeUSD enabled } }",
    );
    assert.deepEqual(
      new Set(feePolicies),
      new Set([
        { user: null, feeUSD: "500000000", enabled: true },
        { user: idOf(users[0]), feeUSD: "250000000", enabled: true },
        { user: idOf(users[1]), feeUSD: "0", enabled: true },
        { user: idOf(users[2]), feeUSD: null, enabled: false },
      ]),
    );
  });

  test("leaves its roles, and a recovered token that is not revenue", async () => {
    const { roleAssignments, payouts } = await query(`{
      roleAssignments { name account active }
      payouts { protocol kind holder recipient amount token { symbol } }
    }`);
    assert.deepEqual(
      new Set(roleAssignments),
      new Set([
        { name: "FEE_COLLECTOR_ROLE", account: idOf(operator), active: true },
        { name: "FEE_MANAGEMENT_ROLE", account: idOf(partners[0]), active: true },
        { name: "ATTESTOR_MANAGER_ROLE", account: idOf(partners[0]), active: false },
        { name: "ATTESTOR_MANAGER_ROLE", account: idOf(treasury), active: true },
      ]),
    );
    assert.deepEqual(payouts, [
      {
        protocol: "COMPTROLLER",
        kind: "RECOVERED",
        holder: idOf(admin),
        recipient: idOf(users[2]),
        amount: "5000000000000000000",
        token: { symbol: "dDAI" },
      },
    ]);
  });

  test("counts the tokens that it sweeps as a fee too", async () => {
    const { fees } = await query(
      `{ fees(where: { token_not: "${zeroAddress}" }) { kind amount payer token { symbol } } }`,
    );
    assert.deepEqual(fees, [
      {
        kind: "PLATFORM",
        amount: "5000000000000000000",
        payer: idOf(comptroller),
        token: { symbol: "dDAI" },
      },
    ]);
  });

  test("has fees equal to what users paid and the treasury got, and none while the price is stale", async () => {
    const Fee = (await played.entities()).Fee.filter(({ token }) => token === zeroAddress);
    const payments = await chain.client.getContractEvents({
      abi: PaidNotaryAbi,
      eventName: "Notarized",
      fromBlock: 0n,
    });
    const revenue = total(Fee.map(({ amount }) => amount));
    assert.equal(revenue, total(payments.map(({ args }) => args.feeWei)));
    assert.equal(revenue, (await chain.client.getBalance(treasury)) - parseEther("10000"));
    assert.ok(Fee.length >= 35, `${Fee.length} fees`);
    assert.ok(!Fee.some(({ timestamp }) => timestamp > stage.day(50) && timestamp < stage.day(56)));
    for (const { protocol, kind, token, payer, beneficiary } of Fee) {
      assert.deepEqual(
        [protocol, kind, token, payer, beneficiary],
        ["COMPTROLLER", "PLATFORM", zeroAddress, idOf(comptroller), idOf(treasury)],
      );
    }
  });
});

describe("from the published events alone", () => {
  const withoutRolesAndCode = (entities) => ({
    ...entities,
    RoleAssignment: [],
    MarketContract: entities.MarketContract.map((contract) => ({
      ...contract,
      implementation: null,
      emitsCompanions: null,
    })),
  });

  test("Tollgraph stores the same rows, but for roles and the implementation", async () => {
    const entities = await played.entitiesFromOnly(comptroller.abi, PUBLISHED);
    assertSameEntities({ ...entities, Memo: [] }, withoutRolesAndCode(await played.entities()));
  });

  test("graph-node does too", needsGraphNode, async () => {
    const entities = await played.graphNodeEntitiesFromOnly(comptroller.abi, PUBLISHED);
    assertSameEntities({ ...entities, Memo: [] }, withoutRolesAndCode(await played.entities()));
  });
});

test("a custom fee equal to the default stays when the default moves, and a disabled one does not", async () => {
  const [pinned, released] = visitors;
  for (const { address } of [pinned, released]) {
    stage.send(admin, comptroller, "setCustomFeeUSDFor", [BOB, address, 100_000_000n]);
  }
  stage.send(admin, comptroller, "disableCustomFeeUSDFor", [BOB, released.address]);
  stage.send(admin, comptroller, "setMinFeeUSD", [BOB, 7n]);
  await stage.mine();
  const { feePolicies } = await query("{ feePolicies(where: { product: BOB }) { user feeUSD enabled } }");
  assert.deepEqual(
    new Set(feePolicies),
    new Set([
      { user: null, feeUSD: "7", enabled: true },
      { user: idOf(pinned), feeUSD: "100000000", enabled: true },
      { user: idOf(released), feeUSD: null, enabled: false },
    ]),
  );
});

test("the story goes on with another sweep", async () => {
  await stage.goLive();
  await stage.perform(played.activity);
  const { logs } = await chain.client.getTransactionReceipt({
    hash: (await chain.client.getBlock()).transactions[0],
  });
  assert.deepEqual(logs.map(idOf), [idOf(comptroller)]);
  const { feeRevenue } = await query(`{ feeRevenue(where: { token: "${zeroAddress}" }) { amount } }`);
  assert.deepEqual(feeRevenue, [
    { amount: String((await chain.client.getBalance(treasury)) - parseEther("10000")) },
  ]);
});

test("a call, an upgrade, a cleared oracle and attestor, and a new admin are recorded", async () => {
  const { usd } = stage.tokens;
  const callData = encodeFunctionData({ abi: usd.abi, functionName: "decimals" });
  const next = await stage.deploy("FeeComptroller", [admin.address]);
  stage.send(admin, comptroller, "execute", [usd.address, callData]);
  stage.send(admin, comptroller, "upgradeToAndCall", [next.address, "0x"]);
  stage.send(admin, comptroller, "setOracle", [zeroAddress]);
  stage.send(admin, comptroller, "setAttestor", [zeroAddress]);
  stage.send(admin, comptroller, "transferAdmin", [treasury.address]);
  await stage.mine();
  assert.deepEqual(
    await query(`{
      comptrollerCalls(orderBy: id, orderDirection: desc, first: 1) { target callData result }
      marketContracts { owner implementation oracle attestor }
    }`),
    {
      comptrollerCalls: [{ target: idOf(usd), callData, result: pad("0x06") }],
      marketContracts: [{ owner: idOf(treasury), implementation: idOf(next), oracle: null, attestor: null }],
    },
  );
});

describe("the check against the contract", () => {
  test("finds no difference", async () => {
    await index.synced();
    const { differences, compared } = await index.audit(checkComptroller);
    assert.deepEqual(differences, []);
    assert.deepEqual(Object.fromEntries(compared), { MarketContract: 3, RoleAssignment: 4, FeePolicy: 10 });
  });

  test("finds a fee of zero that is marked disabled, and a revoked role that is marked active", async () => {
    const found = await played.differencesAfter(checkComptroller, [
      ["fee_policy", `enabled = false WHERE fee_usd = 0 AND "user" IS NOT NULL`],
      ["role_assignment", "active = true"],
    ]);
    assert.deepEqual(found, ["FeePolicy.feeUSD", "RoleAssignment.active"]);
  });
});
