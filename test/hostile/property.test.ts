import assert from "node:assert/strict";
import { test } from "node:test";
import { connectChain } from "../../api/engine/chain/chain.ts";
import { PROTOCOLS } from "../../api/market/index.ts";
import { verifyIndex } from "../../api/market/shared/verify/verify.ts";
import { startChain } from "../support/chain.ts";
import { assertSameEntities, queryGraphql, readEntities } from "../support/entities.ts";
import { needsGraphNode, startGraphNode } from "../support/graph-node.ts";
import { startIndexing } from "../support/indexing.ts";
import { accountLines, computedLines, storedLines } from "./honest-figures.ts";
import { honestTasks, LAST_DAY, NOTARY_FEE } from "./honest-history.ts";
import { prepareStranger } from "./hostile-history.ts";
import { openMarket } from "./market.ts";
import { OPEN_ENTRIES } from "./open-entries.ts";
import { entriesUsed } from "./stranger.ts";

// HOSTILE_SEEDS=1-50 runs a range, and HOSTILE_SEEDS=17 one seed.
const seeds = /^(\d+)(?:-(\d+))?$/.exec(process.env.HOSTILE_SEEDS ?? "1");
assert.ok(seeds, "HOSTILE_SEEDS must be a number, or a range such as 1-50");

/** The same for every chain, so that the honest history has the same times on each. */
const END = 1_750_000_000;
const EVERY_COMPUTED_FIELD = `{
  serviceSubscriptions(first: 1000) { status balance debt balanceKnown runsOutAt }
  expiringSubscriptions(includeDry: true) { runsOutAt }
  serviceInstances(first: 1000) { balance { user provider earned arrears shortfall runsOutAt status } }
  positions(first: 1000) { balance later: balance(at: "2100-01-01") }
  orders(first: 1000) { phase refundableAfter }
  services(first: 1000, orderBy: name) { name token { symbol decimals } }
  providerRanking { reputation { score medianSettlementTime } }
  feeRevenue(interval: DAY, groupBy: [PROTOCOL, KIND, BENEFICIARY]) { protocol amount amountDecimal }
  providers(first: 1000) {
    id
    earnings { protocol amountDecimal }
    claimed: earnings(includeSelfReported: true) { protocol amountDecimal }
  }
}`;

const lower = ({ address }) => address.toLowerCase();

/** Plays the honest history, beside a stranger if there is a seed, and indexes it. */
async function play(running, seed?: number) {
  const chain = running[running.push(await startChain(END)) - 1];
  const { stage } = chain;
  const market = await openMarket(stage);
  const aliases = new Map();
  const hostile = seed === undefined ? undefined : await prepareStranger(market, seed);
  await stage.together([...(hostile?.tasks ?? []), ...honestTasks(market, aliases)]);
  await stage.until(stage.day(LAST_DAY));
  const beforeBans = await chain.head();
  for (const service of hostile?.services ?? []) {
    stage.send(stage.cast.admin, market.contracts.ServiceGateway, "removeService", [service]);
  }
  await stage.mine();

  const index = running[running.push(await startIndexing(chain.rpcUrl, chain.networks)) - 1];
  const { head } = await index.synced();
  const url = await index.graphqlUrl();
  const entities = await readEntities(url, head.number);
  const platform = [stage.cast.admin, market.contracts.DeviceRental].map(lower);
  const stored = storedLines(entities, aliases, platform);
  const computed = await computedLines(url, market, aliases);
  return {
    chain,
    market,
    hostile,
    index,
    url,
    blocks: [beforeBans, head.number],
    entities,
    stored,
    computed,
    accounts: await accountLines(url, market, aliases),
    aliases,
  };
}

async function stopAll(running) {
  for (const part of running.splice(0).reverse()) await part.stop();
}

const alone = [];
const control = await play(alone).finally(() => stopAll(alone));

for (let seed = Number(seeds[1]); seed <= Number(seeds[2] ?? seeds[1]); seed++) {
  test(`seed ${seed}: the index reaches the head of a chain with a stranger on it`, async (t) => {
    const running = [];
    t.after(() => stopAll(running));
    const { chain, market, hostile, index, url, blocks, entities, stored, computed, accounts, aliases } =
      await play(running, seed);

    await t.test("who got through every open entry, and no other", () => {
      assert.deepEqual(entriesUsed(hostile.attempts), OPEN_ENTRIES);
    });

    await t.test("honest parties' figures are those of the same history without the stranger", () => {
      const unmatched = [...stored];
      const lost = control.stored.filter((line) => {
        const place = unmatched.indexOf(line);
        return place < 0 || !unmatched.splice(place, 1);
      });
      assert.deepEqual(lost, []);
      assert.deepEqual(computed, control.computed);
      const swept = entities.Fee.filter(({ protocol }) => protocol === "COMPTROLLER");
      assert.deepEqual(
        swept.map(({ amount }) => BigInt(amount)),
        [NOTARY_FEE],
      );
    });

    await t.test(
      "its instances and rentals for honest users are stored, and their wallets leave them out",
      () => {
        assert.deepEqual(accounts, control.accounts);
        const [alice, stranger] = [market.alice, hostile.stranger].map(lower);
        const offers = entities.ServiceInstance.filter(
          ({ user, provider }) => user === alice && provider === stranger,
        );
        assert.ok(offers.length >= 3 && offers.every(({ signer }) => signer === null));
        const gifts = entities.Order.filter(({ user, payer }) => user === alice && payer === stranger);
        assert.ok(gifts.length >= 1 && gifts.every(({ paidByOther }) => paidByOther));
      },
    );

    await t.test("its listings and its false plan are marked, and the honest ones are not", () => {
      const marks = (rows) => [...new Set(rows.map(({ selfReported }) => selfReported))];
      const honest = [market.contracts.LendingService, market.contracts.BorrowService].map(lower);
      const isHonest = ({ gatewayService }) => honest.includes(gatewayService);
      assert.deepEqual(marks(entities.Listing.filter(isHonest)), [false]);
      assert.deepEqual(marks(entities.Listing.filter((row) => !isHonest(row))), [true]);
      const liars = hostile.liars.map((address) => address.toLowerCase());
      assert.deepEqual(marks(entities.FundingPlan.filter(({ id }) => liars.includes(id))), [true]);
      assert.deepEqual(marks(entities.FundingPlan.filter(({ instance }) => aliases.has(instance))), [false]);
    });

    await t.test("every computed field answers, and the stranger's interest is not earnings", async () => {
      const { providers } = await queryGraphql(url, EVERY_COMPUTED_FIELD);
      const earners = (list) =>
        providers.filter((it) => it[list].some(({ protocol }) => protocol === "GATEWAY")).map(({ id }) => id);
      assert.deepEqual(earners("earnings"), [lower(market.provider)]);
      assert.ok(earners("claimed").length >= 3);
    });

    await t.test("no stored text is longer than a label, but for a device's content id", () => {
      const { Memo, Service, ...shown } = entities;
      const isDevice = ({ protocol }) => protocol === "RENTAL";
      assert.ok(Service.filter(isDevice).every(({ name }) => (name?.length ?? 0) <= 20_480));
      const rows = [...Object.values(shown).flat(), ...Service.filter((row) => !isDevice(row))];
      const texts = rows.flatMap((row) => Object.values(row));
      assert.equal(Math.max(...texts.map((text) => (typeof text === "string" ? text.length : 0))), 1024);
    });

    await t.test("once its services are banned, the chain's views deny only its false plan", async () => {
      const node = connectChain({ rpcUrls: [chain.rpcUrl] });
      const { differences } = await verifyIndex(index.databaseUrl, node, PROTOCOLS).finally(() =>
        node.close(),
      );
      const liars = hostile.liars.map((address) => address.toLowerCase());
      assert.deepEqual(
        differences.filter(({ id }) => !liars.includes(id)),
        [],
      );
    });

    await t.test("graph-node stores the same", needsGraphNode, async () => {
      const graphNode = running[running.push(await startGraphNode(chain.rpcUrl, chain.networks)) - 1];
      for (const block of blocks)
        assertSameEntities(await readEntities(url, block), await graphNode.entities(block));
      assert.deepEqual(await accountLines(graphNode.url, market, aliases), control.accounts);
    });
  });
}
