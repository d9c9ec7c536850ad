import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { parse } from "csv-parse/sync";
import { createPublicClient, erc20Abi, http, parseEventLogs } from "viem";
import * as abis from "../../generated/abis.ts";
import { queryGraphql } from "../support/entities.ts";
import { market } from "../support/market.ts";

const DAY = 86_400;

const { rpcUrl, apiUrl, graphqlUrl, networks } = await market();
const client = createPublicClient({ transport: http(rpcUrl, { timeout: 120_000 }) });
const query = (text: string) => queryGraphql(graphqlUrl, text);
const addressOf = (name: string) => networks.local[name].address.toLowerCase();
const read = (address, abi, functionName, args = [], blockNumber = undefined) =>
  client.readContract({ address, abi, functionName, args, blockNumber });

const head = await client.getBlock();
const now = Number(head.timestamp);
const logs = await client.getLogs({ fromBlock: 0n });
const timeOf = (log) => Number(log.blockTimestamp);
const events = (abi, eventName: string, emitter?: string) =>
  parseEventLogs({ abi, eventName, logs }).filter(
    ({ address }) => !emitter || address === addressOf(emitter),
  );
const settlement = (name: string) => events(abis.SettlementGatewayAbi, name, "SettlementGateway");
const rental = (name: string) => events(abis.DeviceRentalAbi, name, "DeviceRental");
const transfers = events(erc20Abi, "Transfer");

/** The token transfers that a log's contract made in the same transaction, after it. */
const paidOutAfter = ({ address, transactionHash, logIndex }) =>
  transfers.filter(
    (transfer) =>
      transfer.transactionHash === transactionHash &&
      transfer.logIndex > logIndex &&
      transfer.args.from.toLowerCase() === address,
  );

/** Sums `[...key, amount]` entries by key, leaving out zeros. There must be something to compare. */
function totals(entries) {
  const sums = new Map();
  for (const entry of entries) {
    const key = entry.slice(0, -1).join(" ").toLowerCase();
    sums.set(key, (sums.get(key) ?? 0n) + BigInt(entry.at(-1)));
  }
  const result = Object.fromEntries([...sums].filter(([, sum]) => sum !== 0n));
  assert.notDeepEqual(result, {});
  return result;
}

describe("feeRevenue", () => {
  const revenue = async (args: string) =>
    (await query(`{ feeRevenue(${args}) { periodStart token { id } beneficiary protocol kind amount } }`))
      .feeRevenue;

  it("equals, day by day, the tokens that settlements sent to the treasury and integrators", async () => {
    const sent = settlement("SettlementExecuted").flatMap((log) => {
      // A settlement's last transfer is the payout.
      const day = timeOf(log) - (timeOf(log) % DAY);
      return paidOutAfter(log)
        .slice(0, -1)
        .map(({ address, args }) => [day, address, args.to, args.value]);
    });
    const rows = await revenue(
      "interval: DAY, groupBy: [BENEFICIARY], where: { protocol: SETTLEMENT, kind_not: PROVIDER }",
    );
    assert.deepEqual(
      totals(rows.map((row) => [row.periodStart, row.token.id, row.beneficiary, row.amount])),
      totals(sent),
    );
  });

  it("equals the rental fees that were taken out, and those still held", async () => {
    const taken = rental("TakeFee").flatMap(paidOutAfter);
    const held = await read(addressOf("DeviceRental"), abis.DeviceRentalAbi, "getAvailableFees");
    const rows = await revenue("where: { protocol: RENTAL }");
    assert.deepEqual(
      totals(rows.map(({ token, amount }) => [token.id, amount])),
      totals([...taken.map(({ address, args }) => [address, args.value]), [taken[0].address, held]]),
    );
  });

  it("equals the native fees that the gateway and the comptroller announced", async () => {
    const charged = [
      ...events(abis.FeeManagerAbi, "ServiceConsumptionFee", "FeeManager").flatMap(({ args }) => [
        ["GATEWAY", "PLATFORM", args.ownerFee],
        ["GATEWAY", "INTEGRATOR", BigInt(args.wallet) === 0n ? 0 : args.walletFee],
      ]),
      ...events(abis.FeeComptrollerAbi, "TransferFees", "FeeComptroller").map(({ args }) => [
        "COMPTROLLER",
        "PLATFORM",
        args.feeAmount,
      ]),
    ];
    const rows = await revenue(`groupBy: [PROTOCOL, KIND], where: { token: "0x${"0".repeat(40)}" }`);
    assert.deepEqual(
      totals(rows.map(({ protocol, kind, amount }) => [protocol, kind, amount])),
      totals(charged),
    );
  });

  it("equals the sum of an export, at the block that it names", async () => {
    const [from, to] = [now - 60 * DAY, now - 10 * DAY];
    const response = await fetch(`${apiUrl}/export/fees.csv?from=${from}&to=${to}`);
    const fees = parse(await response.text(), { columns: true });
    const block = response.headers.get("tollgraph-block-number");
    const rows = await revenue(`from: ${from}, to: ${to}, groupBy: [PROTOCOL], block: { number: ${block} }`);
    assert.deepEqual(
      totals(fees.map(({ protocol, token, amount }) => [protocol, token, amount])),
      totals(rows.map(({ protocol, token, amount }) => [protocol, token.id, amount])),
    );
  });
});

describe("reputation", () => {
  const COUNTS = ["successes", "failures", "noShows", "rejections", "lostRaces"];
  const created = new Map(settlement("SettlementProposalCreated").map((log) => [log.args.proposalId, log]));
  const accepted = settlement("SettlementProposalAccepted");
  const acceptingTransactions = new Set(accepted.map(({ transactionHash }) => transactionHash));
  const outcomes = Object.entries({
    successes: settlement("SettlementExecuted"),
    failures: settlement("OrderRefunded").flatMap((refund) =>
      accepted
        .filter(({ args }) => args.orderId === refund.args.orderId)
        .map(({ args }) => ({ ...refund, args })),
    ),
    noShows: settlement("SettlementProposalTimeout"),
    rejections: settlement("SettlementProposalRejected"),
    lostRaces: settlement("SettlementProposalCancelled").filter((log) =>
      acceptingTransactions.has(log.transactionHash),
    ),
  }).flatMap(([count, found]) => found.map((log) => ({ count, time: timeOf(log), ...log.args })));

  it("counts the outcomes in the chain's logs, in any period", async () => {
    assert.deepEqual([...new Set(outcomes.map(({ count }) => count))], COUNTS);
    for (const [from, to] of [
      [0, now + 1],
      [outcomes[5].time, outcomes[50].time],
    ]) {
      const { providers } = await query(
        `{ providers { id reputation(from: ${from}, to: ${to}) { ${COUNTS} meanSettlementTime } } }`,
      );
      const ended = outcomes.filter(({ time }) => time >= from && time < to);
      assert.deepEqual(
        totals(
          providers.flatMap(({ id, reputation }) => COUNTS.map((count) => [id, count, reputation[count]])),
        ),
        totals(ended.map(({ provider, count }) => [provider, count, 1])),
      );
      const settled = ended.filter(({ count }) => count === "successes");
      assert.deepEqual(
        totals(
          providers.map(({ id, reputation }) => [
            id,
            Math.round(reputation.meanSettlementTime * reputation.successes),
          ]),
        ),
        totals(
          settled.map(({ provider, proposalId, time }) => [provider, time - timeOf(created.get(proposalId))]),
        ),
      );
    }
  });

  it("ranks by score, with the providers that the chain flagged or blacklisted at 0", async () => {
    const { providerRanking } = await query("{ providerRanking { id reputation { score } } }");
    const scores = providerRanking.map(({ reputation }) => reputation.score ?? -1);
    assert.deepEqual(
      scores,
      scores.toSorted((a, b) => b - a),
    );
    const barred = [...settlement("ProviderFraudFlagged"), ...settlement("ProviderBlacklisted")];
    assert.ok(barred.length > 0 && scores[0] > 50);
    for (const { args } of barred) {
      assert.equal(providerRanking.find(({ id }) => id === args.provider.toLowerCase()).reputation.score, 0);
    }
  });
});

describe("earnings", () => {
  const earnings = async (period: string, block = head.number) => {
    const { providers } = await query(
      `{ providers(block: { number: ${block} }) { id earnings(${period}) { protocol token { id } amount } } }`,
    );
    return providers.flatMap(({ id, earnings }) =>
      earnings.map(({ protocol, token, amount }) => [id, protocol, token.id, amount]),
    );
  };

  /** What each provider has earned up to a block, as `[provider, protocol, amount]`. */
  async function earnedOnChain(block: bigint) {
    const upToBlock = (found) => found.filter(({ blockNumber }) => blockNumber <= block);
    const instances = upToBlock(events(abis.ServiceAbi, "InstanceDeployed")).map(
      ({ args }) => args.contractAddress,
    );
    const metered = await Promise.all(
      instances.map(async (instance) => {
        const views = ["providerAddress", "balanceProvider", "retracted"];
        const [provider, balance, retracted] = await Promise.all(
          views.map((view) => read(instance, abis.ServiceInstanceAbi, view, [], block)),
        );
        return [provider, "METERED", balance + retracted];
      }),
    );
    const owners = new Map(rental("CreateIotDevice").map(({ args }) => [args.id, args.iotDeviceOwner]));
    const lenders = new Map(
      events(abis.ServiceGatewayAbi, "ServiceAdded").map(({ args }) => [
        args.service.toLowerCase(),
        args.provider,
      ]),
    );
    const [PAY, LIQUIDATE] = [2, 4];
    return [
      ...metered,
      ...upToBlock(rental("RentIot")).map(({ args }) => [
        owners.get(args.iotDeviceId),
        "RENTAL",
        args.val - (args.val * args.fee) / 10_000n,
      ]),
      ...upToBlock(settlement("SettlementExecuted")).map(({ args }) => [
        args.provider,
        "SETTLEMENT",
        args.providerFee,
      ]),
      ...upToBlock(events(abis.BorrowServiceAbi, "PositionChanged"))
        .filter(({ args }) => args.movement === PAY || args.movement === LIQUIDATE)
        .map(({ address, args }) => [lenders.get(address), "GATEWAY", args.interest]),
    ];
  }

  it("equal the chain's, at the head and at a past block", async () => {
    const withoutToken = (rows) =>
      totals(rows.map(([provider, protocol, , amount]) => [provider, protocol, amount]));
    for (const block of [head.number, (head.number * 2n) / 3n]) {
      assert.deepEqual(
        withoutToken(await earnings("from: 0, includeSelfReported: true", block)),
        totals(await earnedOnChain(block)),
      );
    }
    assert.equal(new Set((await earnings("from: 0")).map(([, protocol]) => protocol)).size, 4);
  });

  it("leave out the loan interest of providers that are not validated, unless asked", async () => {
    const validated = events(abis.ServiceGatewayAbi, "ProviderValidated").map(({ args }) =>
      args.provider.toLowerCase(),
    );
    const lenders = async (period) =>
      new Set(
        (await earnings(period))
          .filter(([, protocol]) => protocol === "GATEWAY")
          .map(([provider]) => provider),
      );
    const all = [...(await lenders("includeSelfReported: true"))];
    assert.ok(all.some((provider) => !validated.includes(provider)));
    assert.deepEqual(
      await lenders("from: 0"),
      new Set(all.filter((provider) => validated.includes(provider))),
    );
  });

  it("add up exactly over adjacent periods, even when cut at a deposit's own second", async () => {
    const deposits = events(abis.ServiceInstanceAbi, "DepositMade").map(timeOf);
    const cuts = deposits
      .filter((_, n) => n % Math.ceil(deposits.length / 8) === 0)
      .flatMap((time) => [time, time + 1, time + 7]);
    const bounds = [null, ...cuts.sort((a, b) => a - b), null];
    const periods = await Promise.all(
      bounds.slice(1).map((to, n) => earnings(`from: ${bounds[n]}, to: ${to}`)),
    );
    assert.deepEqual(totals(periods.flat()), totals(await earnings("from: null")));
    assert.deepEqual(
      periods.flat().filter((row) => BigInt(row.at(-1)) < 0n),
      [],
    );
  });
});
