import assert from "node:assert/strict";
import { test } from "node:test";
import { parseAbiItem } from "viem";
import { checkMetered } from "../../api/market/metered/check.ts";
import { meteredStory } from "../../api/market/metered/story.ts";
import { startChain } from "../support/chain.ts";
import { queryGraphql } from "../support/entities.ts";
import { startIndexing } from "../support/indexing.ts";

const QUERY = `{
  serviceInstances(first: 1000) {
    id user { id } provider { id } dayPrice startTime endTime balance { status }
    deposits(orderBy: timestamp) { amount timestamp } withdrawals { party } fundingPlans { active }
  }
}`;

const isRunning = (row) => row.balance.status === "RUNNING";

const STATES = {
  unstarted: (row) => row.balance.status === "UNSTARTED",
  running: isRunning,
  "run dry": (row) => row.balance.status === "RUN_DRY",
  "topped up late": (row) => {
    const [first, second] = row.deposits;
    return isRunning(row) && second?.timestamp - row.startTime > (first.amount * 86_400) / row.dayPrice;
  },
  "partly withdrawn": (row) => isRunning(row) && row.withdrawals.some(({ party }) => party === "USER"),
  "stopped by the user": (row) => row.stoppedBy === row.user.id,
  "stopped by the provider": (row) => row.stoppedBy === row.provider.id,
  "funded daily": (row) => isRunning(row) && row.fundingPlans.some(({ active }) => active),
};

test("the metered story ends with several instances in every state, and goes on", async (t) => {
  const chain = await startChain();
  t.after(() => chain.stop());
  const activity = await chain.play(meteredStory);
  await chain.stage.goLive();
  const index = await startIndexing(chain.rpcUrl, chain.networks);
  t.after(() => index.stop());
  await index.synced();

  const { serviceInstances: rows } = await queryGraphql(await index.graphqlUrl(), QUERY);
  const stops = await chain.client.getLogs({
    event: parseAbiItem("event ServiceStopped(uint256 ticks)"),
    fromBlock: 0n,
  });
  for (const { address, transactionHash: hash } of stops) {
    rows.find(({ id }) => id === address).stoppedBy = (await chain.client.getTransaction({ hash })).from;
  }
  assert.ok(rows.length >= 50);
  for (const [state, matches] of Object.entries(STATES)) assert.ok(rows.filter(matches).length >= 5, state);

  const played = chain.stage.transactionCount;
  for (let round = 0; round < 10; round++) await chain.stage.perform(activity);
  assert.ok(chain.stage.transactionCount > played);
  await index.synced();
  assert.deepEqual((await index.audit(checkMetered)).differences, []);
});
