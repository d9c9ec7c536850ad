import { type Address, encodeFunctionData, type Hex, maxUint256, toHex } from "viem";
import { marketWorkload } from "../../api/cli/workload.ts";
import { connectChain } from "../../api/engine/chain/chain.ts";
import { startIndexer } from "../../api/engine/indexer/indexer.ts";
import { DEFAULT_CACHE_ROWS } from "../../api/engine/indexer/options.ts";
import { silentLogger } from "../../api/engine/logger.ts";
import { openDatabase } from "../../api/engine/store/database.ts";
import { readIndexState } from "../../api/engine/store/index-state.ts";
import { Aggregator } from "../../api/market/settlement/aggregator/aggregator.ts";
import type { Choice } from "../../api/market/settlement/aggregator/choice.ts";
import { DEFAULT_MAX_GAS, DEFAULT_OFFERS } from "../../api/market/settlement/aggregator/flags.ts";
import { idOf } from "../../api/market/settlement/aggregator/worklist.ts";
import { openMarket } from "../../api/market/settlement/scenes/market.ts";
import type { Anvil } from "../../api/market/shared/demo/anvil.ts";
import { startHistoryChain } from "../../api/market/shared/demo/history.ts";
import { GAS } from "../../api/market/shared/demo/mining.ts";
import { nth } from "../../api/market/shared/demo/random.ts";
import { Stage } from "../../api/market/shared/demo/stage.ts";
import { SettlementGatewayAbi as abi } from "../../generated/abis.ts";
import { createDatabase } from "../../test/support/postgres.ts";
import { until } from "../../test/support/until.ts";
import { type Mix, PROPOSAL_TIMEOUT, SeededMarket } from "./market.ts";

export interface Played {
  /** For each order, the seconds from its creation to its acceptance; undefined if it was refunded. */
  waits: (number | undefined)[];
  offers: number;
}

/** Everything happens at a multiple of this many seconds, as if it were the block time. */
const TICK = 12;
const FIXED_DATE = 1_767_225_600;

/** Plays the market on a new chain, with the real indexer and aggregator. The chain's clock moves only when told. */
export async function play(mix: Mix, seed: number, choose: Choice): Promise<Played> {
  const market = new SeededMarket(mix, seed);
  const cleanups: (() => unknown)[] = [];
  try {
    const chain = await startHistoryChain(0, FIXED_DATE);
    cleanups.push(chain.stop);
    const { stage, gateway, providers } = await deploy(chain, mix, market);
    const database = await createDatabase();
    const sql = openDatabase(database.url, { max: 1 });
    const place = { databaseUrl: database.url, rpcUrls: [chain.rpcUrl], logger: silentLogger };
    const indexer = await startIndexer({
      ...place,
      ...marketWorkload(stage.contracts),
      chain: connectChain({ ...place, pollInterval: 20 }),
      confirmations: 0,
      cacheRows: DEFAULT_CACHE_ROWS,
      observer: {},
    });
    cleanups.push(
      database.drop,
      () => sql.end(),
      () => indexer.stop(),
    );
    const synced = async (): Promise<unknown> => {
      const { hash } = await chain.client.getBlock();
      return until("the index is at the head", async () => (await readIndexState(sql))?.head?.hash === hash);
    };
    await synced();
    const aggregator = await Aggregator.open({
      ...place,
      account: stage.cast.operator,
      offers: DEFAULT_OFFERS,
      maxGas: BigInt(DEFAULT_MAX_GAS),
      settleOnAcceptance: true,
      choose,
      onOutcome(_, outcome) {
        if (outcome.kind === "failed") throw new Error(outcome.reason);
      },
    });
    cleanups.push(() => aggregator.close());

    const send = (from: Address, data: Hex): Promise<unknown> =>
      chain.rpc("eth_sendTransactionSync", { from, to: gateway, data, gas: GAS });
    const events = async () => {
      const logs = await chain.client.getContractEvents({
        address: gateway,
        abi,
        fromBlock: 0n,
        strict: true,
      });
      return {
        orders: logs.flatMap((log) => (log.eventName === "OrderCreated" ? log.args.orderId : [])),
        offers: logs.flatMap((log) => (log.eventName === "SettlementProposalCreated" ? log.args : [])),
        accepted: logs.flatMap((log) => (log.eventName === "SettlementProposalAccepted" ? log.args : [])),
      };
    };
    const onTick = (time: number): number => Math.ceil(time / TICK) * TICK;
    const start = onTick(stage.now);
    const arrivals = market.orders.map(({ at }) => onTick(start + at));
    /** What is to happen, and to which order. One without `act` only wakes the aggregator. */
    let agenda: { at: number; order: number; act?: () => Promise<unknown> }[] = arrivals.flatMap(
      (at, order) => {
        const user = nth(stage.cast.visitors, order).address;
        const { usd } = stage.tokens;
        const amount = usd.amount(nth(market.orders, order).amount);
        const args = [usd.address, amount, user, user, 0n, toHex(order + 1, { size: 32 })] as const;
        const act = () => send(user, encodeFunctionData({ abi, functionName: "createOrder", args }));
        return [
          { at, order, act },
          { at: onTick(at + mix.orderExpiry + 1), order },
        ];
      },
    );

    let seen = await events();
    while (agenda.length > 0) {
      const now = Math.min(...agenda.map(({ at }) => at));
      await chain.rpc("evm_mine", now);
      for (const { at, act } of agenda) if (at === now) await act?.();
      await synced();
      const list = await aggregator.worklist();
      while ((await aggregator.round(list)).wasBusy);

      const known = seen.offers.length;
      seen = await events();
      for (const { proposalId, orderId, provider, deadline } of seen.offers.slice(known)) {
        const order = seen.orders.indexOf(orderId);
        const at = onTick(now + market.delay(providers.indexOf(provider), order));
        const data = encodeFunctionData({ abi, functionName: "acceptProposal", args: [proposalId] });
        agenda.push(
          at <= deadline
            ? { at, order, act: () => send(provider, data) }
            : { at: onTick(Number(deadline) + 1), order },
        );
      }
      const filled = new Set(seen.accepted.map(({ orderId }) => seen.orders.indexOf(orderId)));
      agenda = agenda.filter(({ at, order }) => at > now && !filled.has(order));
    }
    const waits = seen.orders.map((id, order) => {
      const acceptance = seen.accepted.find(({ orderId }) => orderId === id);
      return acceptance && Number(acceptance.timestamp) - nth(arrivals, order);
    });
    return { waits, offers: seen.offers.length };
  } finally {
    for (const cleanup of cleanups.reverse()) await cleanup();
  }
}

async function deploy(
  chain: Anvil,
  mix: Mix,
  market: SeededMarket,
): Promise<{ stage: Stage; gateway: Address; providers: Address[] }> {
  const stage = await Stage.open(chain);
  const { admin, users, visitors } = stage.cast;
  const { usd } = stage.tokens;
  const { gateway, settings, access } = await openMarket(stage);
  stage.send(admin, settings, "setOrderExpiryWindow", [BigInt(mix.orderExpiry)]);
  stage.send(admin, settings, "setProposalTimeout", [BigInt(PROPOSAL_TIMEOUT)]);
  for (const user of visitors) stage.send(user, usd, "approve", [gateway.address, maxUint256]);
  const providers = market.providers.map(({ feeBps }, index) => {
    const actor = nth(users, index);
    const terms = ["NGN", usd.amount(1_000_000), BigInt(feeBps), 500n, BigInt(PROPOSAL_TIMEOUT)] as const;
    stage.send(admin, access, "grantRole", [idOf("PROVIDER_ROLE"), actor.address]);
    stage.send(actor, gateway, "registerIntent", terms);
    return actor.address;
  });
  await stage.mine();
  await chain.rpc("anvil_setBlockTimestampInterval", 0);
  await chain.rpc("evm_setAutomine", true);
  return { stage, gateway: gateway.address, providers };
}
