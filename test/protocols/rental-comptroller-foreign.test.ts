import assert from "node:assert/strict";
import { after, describe, test } from "node:test";
import { pad, zeroAddress } from "viem";
import { DeviceRentalAbi, FeeComptrollerAbi } from "../../generated/abis.ts";
import { startChain } from "../support/chain.ts";
import { assertSameEntities, queryGraphql, readEntities } from "../support/entities.ts";
import { needsGraphNode, startGraphNode } from "../support/graph-node.ts";
import { startIndexing } from "../support/indexing.ts";
import { deployEmitter } from "../support/log-emitter.ts";

// Other people's deployments: only the published events and views, and none of our contracts' checks.
// They share a chain so that one graph-node can judge both.

const [ADMIN, HEIR, LENDER, USURPER, RENTER, FEED] = [1, 2, 3, 4, 5, 6].map((n) =>
  pad(`0xa${n}`, { size: 20 }),
);
const [FLOW, LOCKUP, UNKNOWN_PRODUCT] = [1, 2, 5];

const chain = await startChain();
const { stage } = chain;
const rental = await deployEmitter(stage, DeviceRentalAbi);
const comptroller = await deployEmitter(stage, FeeComptrollerAbi);
stage.contracts.DeviceRental = { address: rental.address, startBlock: 0 };
stage.contracts.FeeComptroller = { address: comptroller.address, startBlock: 0 };

function storeDevice(iotDeviceId, owner, cid) {
  const device = { iotDeviceId, costPerHour: 60n, totalRaised: 0n, txCount: 0n, cid, owner, isActive: true };
  rental.answer("getIoTDevice", device, [iotDeviceId]);
}
const rent = (device, order, amount, rate, start = 10n, end = 20n) =>
  rental.emit("RentIot", RENTER, RENTER, device, order, amount, rate, start, end);

rental.answer("owner", ADMIN);
rental.answer("getFee", 100n);
storeDevice(1n, LENDER, "first");
storeDevice(2n, LENDER, "older than the index");
rental.emit("CreateIotDevice", LENDER, 1n, 50n, "first");
rent(1n, 1n, 1_000n, 100n);
rent(1n, 1n, 2_000n, 100n);
rent(1n, 2n, 300n, 20_000n, 20n, 10n);
rent(2n, 3n, 400n, 0n);
rent(3n, 4n, 500n, 100n);
rental.emit("Withdraw", LENDER, LENDER, 9_000n);

comptroller.answer("admin", ADMIN);
comptroller.answer("oracle", FEED);
comptroller.answer("attestor", zeroAddress);
comptroller.answer("getMinFeeUSD", 7n);
comptroller.emit("UpdateCustomFeeUSD", FLOW, ADMIN, RENTER, 7n, 0n);
comptroller.emit("UpdateCustomFeeUSD", LOCKUP, ADMIN, RENTER, 3n, 7n);
comptroller.emit("SetMinFeeUSD", UNKNOWN_PRODUCT, ADMIN, 0n, 1n);
comptroller.emit("UpdateCustomFeeUSD", UNKNOWN_PRODUCT, ADMIN, RENTER, 0n, 1n);
await stage.mine();

storeDevice(1n, USURPER, "second");
rental.emit("CreateIotDevice", USURPER, 1n, 70n, "second");
rental.emit("ModifyIotDevice", LENDER, 4n, 80n, false);
rental.emit("TakeFee", HEIR, HEIR, 1_000n);
comptroller.emit("SetMinFeeUSD", LOCKUP, ADMIN, 7n, 10n ** 12n);
comptroller.emit("WithdrawERC20Token", HEIR, stage.tokens.usd.address, HEIR, 0n);
await stage.mine();

const index = await startIndexing(chain.rpcUrl, chain.networks);
after(async () => {
  await index.stop();
  await chain.stop();
});
await index.synced();
const url = await index.graphqlUrl();

/** The rows of one list, each as its values in order. */
async function rows(query) {
  const { list } = await queryGraphql(url, `{ list: ${query} }`);
  const values = (value) =>
    value && typeof value === "object" ? Object.values(value).flatMap(values) : [value];
  return list.map(values);
}

describe("a rental deployment", () => {
  test("stands for its own token when it has no getter, and shows a new owner once they act", async () => {
    assert.deepEqual(
      await rows(
        "marketContracts(where: { protocol: RENTAL }) { owner feeBps token { id symbol decimals } }",
      ),
      [[HEIR, "100", rental.address, null, null]],
    );
  });

  test("may create a device twice, or before indexing began", async () => {
    assert.deepEqual(await rows("services { localId name provider { id } costPerHour active totalRaised }"), [
      ["1", "second", USURPER, "70", true, "2970"],
      ["2", "older than the index", LENDER, "60", true, "400"],
      ["4", null, LENDER, "80", false, "0"],
    ]);
  });

  test("may repeat an order id, charge over 100%, end before the start, or rent out no device", async () => {
    assert.deepEqual(
      await rows("orders(orderBy: amount) { localId payout endTime provider { id } fees { amount payer } }"),
      [
        ["2", "0", "10", LENDER, "300", LENDER],
        ["3", "400", "20", LENDER],
        ["4", "495", "20", null, "5", zeroAddress],
        ["1", "990", "20", LENDER, "10", LENDER],
        ["1", "1980", "20", LENDER, "20", LENDER],
      ],
    );
  });

  test("may pay out more than it took in, and no balance goes negative", async () => {
    assert.deepEqual(await rows("heldBalances(orderBy: credited) { kind credited withdrawn available }"), [
      ["FEES", "335", "1000", "0"],
      ["EARNINGS", "3370", "9000", "0"],
    ]);
  });
});

describe("a comptroller deployment", () => {
  test("has its settings read at its first event, and shows a new admin once they act", async () => {
    assert.deepEqual(
      await rows("marketContracts(where: { protocol: COMPTROLLER }) { owner oracle attestor }"),
      [[HEIR, FEED, null]],
    );
  });

  test("has a custom fee equal to the default taken as disabled, and an unknown product skipped", async () => {
    assert.deepEqual(await rows("feePolicies { product user feeUSD enabled }"), [
      ["AIRDROPS", null, "7", true],
      ["FLOW", null, "7", true],
      ["FLOW", RENTER, "0", true],
      ["LOCKUP", null, "1000000000000", true],
      ["LOCKUP", RENTER, null, false],
      ["STAKING", null, "7", true],
      ["BOB", null, "7", true],
    ]);
  });
});

test("graph-node stores the same", needsGraphNode, async (t) => {
  const graphNode = await startGraphNode(chain.rpcUrl, chain.networks);
  t.after(() => graphNode.stop());
  const head = await chain.head();
  assertSameEntities(await readEntities(url, head), await graphNode.entities(head));
});
