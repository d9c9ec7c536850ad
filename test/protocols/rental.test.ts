import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { concat, erc20Abi, toHex } from "viem";
import { checkRental } from "../../api/market/rental/check.ts";
import { rentalStory } from "../../api/market/rental/story.ts";
import { contractAt } from "../../api/market/shared/demo/contract.ts";
import { assertSameEntities } from "../support/entities.ts";
import { needsGraphNode } from "../support/graph-node.ts";
import { playAndIndex } from "../support/played-story.ts";

const PUBLISHED = ["SetFee", "TakeFee", "CreateIotDevice", "ModifyIotDevice", "Withdraw", "RentIot"];

const played = await playAndIndex(rentalStory);
const { chain, index, query } = played;
const { stage } = chain;
const { usd } = stage.tokens;
const { admin, treasury, visitors } = stage.cast;
const rental = contractAt("DeviceRental", stage.contracts.DeviceRental.address);

const idOf = ({ address }) => address.toLowerCase();
const sum = (rows) => rows.reduce((total, { amount }) => total + BigInt(amount), 0n);

describe("the story", () => {
  test("is indexed with no calls but for the token's symbol and decimals", () => {
    // Two calls when it is named, two at its first payment, and two each 30 days after.
    assert.equal(played.viewCalls, 8);
  });

  test("ends with rentals in every phase, gifts, and a retired device", async () => {
    await stage.goLive();
    const { orders, services } = await query(
      "{ orders(first: 1000) { phase payer user { id } } services { active } }",
    );
    assert.equal(orders.length, 150);
    assert.equal(new Set(orders.map(({ phase }) => phase)).size, 3);
    assert.ok(orders.some(({ payer, user }) => payer !== user.id));
    assert.deepEqual([services.length, services.filter(({ active }) => !active).length], [12, 1]);
  });

  test("goes on with another rental", async () => {
    await stage.perform(played.activity);
    assert.equal((await played.entities()).Order.length, 151);
  });
});

test("a device, a gift rental and a withdrawal become these rows", async () => {
  const [lender, payer, friend] = visitors;
  stage.send(admin, rental, "setFee", [250n]);
  stage.send(lender, rental, "createIoTDevice", ["kiln", 500n, 6_000n]);
  stage.send(lender, rental, "modifyIoTDevice", [500n, 7_000n, true]);
  stage.send(payer, usd, "approve", [rental.address, 10_038n]);
  const gift = stage.send(payer, rental, "rentIoT", [500n, friend.address, 9_999n, 600n]);
  stage.send(payer, rental, "rentIoT", [500n, payer.address, 39n, 0n]);
  stage.send(lender, rental, "withdraw", [friend.address, 9_000n]);
  await stage.mine();
  const { timestamp } = await chain.client.getBlock({ blockNumber: gift.receipt.blockNumber });

  const rows = await query(`{
    service(id: "${concat([rental.address, toHex(500, { size: 32 })])}") {
      name provider { id } token { symbol } costPerHour totalRaised rentalCount
      orders(orderBy: localId) {
        localId status payer paidByOther user { id } amount payout
        fees { protocol kind amount payer beneficiary }
      }
    }
    orders(where: { transactionHash: "${gift.receipt.transactionHash}" }) { startTime endTime }
    heldBalances(where: { holder: "${lender.address}" }) { kind credited withdrawn available }
    payouts(where: { holder: "${lender.address}" }) { kind recipient amount }
  }`);
  const paid = { status: "FULFILLED", payer: idOf(payer) };
  const fee = { protocol: "RENTAL", kind: "PLATFORM", payer: idOf(lender), beneficiary: idOf(rental) };
  assert.deepEqual(rows, {
    service: {
      name: "kiln",
      provider: { id: idOf(lender) },
      token: { symbol: "dUSD" },
      costPerHour: "7000",
      totalRaised: "9789",
      rentalCount: 2,
      orders: [
        {
          ...paid,
          localId: "152",
          paidByOther: true,
          user: { id: idOf(friend) },
          amount: "9999",
          payout: "9750",
          fees: [{ ...fee, amount: "249" }],
        },
        // 2.5% of 39 rounds down to nothing, and a fee of nothing is no row.
        {
          ...paid,
          localId: "153",
          paidByOther: false,
          user: { id: idOf(payer) },
          amount: "39",
          payout: "39",
          fees: [],
        },
      ],
    },
    orders: [{ startTime: String(timestamp + 600n), endTime: String(timestamp + 5_742n) }],
    heldBalances: [{ kind: "EARNINGS", credited: "9789", withdrawn: "9000", available: "789" }],
    payouts: [{ kind: "EARNINGS", recipient: idOf(friend), amount: "9000" }],
  });
});

test("orders, fees, payouts and balances equal the tokens that really moved", async () => {
  stage.send(admin, rental, "takeFee", [treasury.address, await stage.read(rental, "getAvailableFees", [])]);
  await stage.mine();
  const moved = async (args) => {
    const transfers = { address: usd.address, abi: erc20Abi, eventName: "Transfer", fromBlock: 0n, args };
    return sum((await chain.client.getContractEvents(transfers)).map((log) => ({ amount: log.args.value })));
  };

  const { Order, Fee, Payout, HeldBalance } = await played.entities();
  assert.equal(sum(Order), await moved({ to: rental.address }));
  assert.equal(sum(Fee), await moved({ from: rental.address, to: treasury.address }));
  assert.equal(sum(Payout), await moved({ from: rental.address }));
  const held = HeldBalance.map(({ available }) => ({ amount: available }));
  assert.equal(sum(held), await stage.read(usd, "balanceOf", [rental.address]));
});

describe("from the published events alone", () => {
  test("Tollgraph stores the same rows", async () => {
    assertSameEntities(await played.entitiesFromOnly(rental.abi, PUBLISHED), await played.entities());
  });

  test("graph-node stores the same rows", needsGraphNode, async () => {
    assertSameEntities(
      await played.graphNodeEntitiesFromOnly(rental.abi, PUBLISHED),
      await played.entities(),
    );
  });
});

describe("the check against the contract", () => {
  test("finds no difference, a change of owner included", async () => {
    stage.send(admin, rental, "transferOwnership", [treasury.address]);
    await stage.mine();
    await index.synced();
    const { differences, compared } = await index.audit(checkRental);
    assert.deepEqual(differences, []);
    assert.equal(compared.get("Order"), 153 * 5);
  });

  test("finds altered rows, and a missing one", async () => {
    const found = await played.differencesAfter(checkRental, [
      ["order", "end_time = end_time + 1 WHERE local_id = 1"],
      ["order", "protocol = 'SETTLEMENT' WHERE local_id = 2"],
      ["service", "active = true"],
      ["fee", "amount = 250 WHERE amount = 249"],
    ]);
    assert.deepEqual(found, [
      "Account.rentals paid",
      "MarketContract.count of orders",
      "MarketContract.fees charged less taken",
      "MarketContract.sum of order payouts",
      "Order.endTime",
      "Service.active",
    ]);
  });
});
