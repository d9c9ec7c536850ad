import { type Address, maxUint256, parseUnits } from "viem";
import { contractAt, type Deployed } from "../../api/market/shared/demo/contract.ts";
import { Random } from "../../api/market/shared/demo/random.ts";
import { HOUR, MINUTE } from "../../api/market/shared/demo/stage.ts";
import type { TestChain } from "../support/chain.ts";

interface Coin extends Deployed<"DemoToken"> {
  decimals: number;
  /** Roughly, in dollars: it sizes deposits and trades. */
  worth: number;
}

interface Pair extends Deployed<"ExchangePair"> {
  base: Coin;
  quote: Coin;
}

export interface ExchangeOptions {
  seed: string | number;
  /** A trade is one transaction, through one to three pairs. */
  trades: number;
  tradesPerBlock?: number;
}

const MOST_PAIRS = 12;

/** Deploys the contracts of test/subgraphs/exchange, and plays trades, deposits and withdrawals as pairs open. */
export async function playExchange(chain: TestChain, { seed, trades, tradesPerBlock = 5 }: ExchangeOptions) {
  const { stage } = chain;
  const { admin, treasury, users } = stage.cast;
  const random = new Random(seed);
  const traders = users.slice(0, 6);
  const dollar: Coin = { ...stage.tokens.usd, worth: 1 };
  const coins: Coin[] = [
    dollar,
    { ...stage.tokens.dai, worth: 0.999 },
    { ...(await stage.deploy("DemoToken", ["Gold", "GOLD", 8])), decimals: 8, worth: 2417.3 },
    { ...(await stage.deploy("DemoToken", ["Grain ✓", "GRAIN", 24])), decimals: 24, worth: 0.00037 },
    { ...contractAt("DemoToken", (await stage.deploy("TerseToken", [])).address), decimals: 18, worth: 7.1 },
  ];
  const factory = await stage.deploy("ExchangeFactory", [dollar.address]);
  const contracts = { Factory: { address: factory.address, startBlock: await chain.head() } };
  for (const coin of coins) {
    for (const holder of [admin, treasury, ...traders]) {
      stage.send(holder, coin, "mint", [holder.address, 10n ** 40n]);
      stage.send(holder, coin, "approve", [factory.address, maxUint256]);
    }
  }

  const pairs: Pair[] = [];
  const stakes: { owner: { address: Address }; pair: Pair }[] = [];
  const amountOf = (coin: Coin, dollars: number) =>
    parseUnits((dollars / coin.worth).toFixed(coin.decimals), coin.decimals);

  /** Mines the block. The admin never withdraws, so no pair runs empty. */
  async function open(base: Coin, quote: Coin, dollars: number): Promise<Pair> {
    const terms = [random.pick([1, 5, 30, 100]), amountOf(base, dollars), amountOf(quote, dollars)] as const;
    const sent = stage.send(admin, factory, "open", [base.address, quote.address, ...terms]);
    await stage.mine();
    return { ...contractAt("ExchangePair", sent.event("PairOpened").pair), base, quote };
  }

  function deposit(owner, pair: Pair): void {
    const dollars = 10 + random.fraction() * 5000;
    stage.send(owner, factory, "deposit", [
      pair.address,
      amountOf(pair.base, dollars),
      amountOf(pair.quote, dollars),
    ]);
  }

  function trade(first = random.pick(pairs)): void {
    const sold = random.pick([first.base, first.quote]);
    const route = [first];
    for (let held = sold; route.length < 3 && random.chance(0.4); ) {
      const last = route.at(-1);
      held = last.base === held ? last.quote : last.base;
      const onward = pairs.filter((pair) => pair !== last && [pair.base, pair.quote].includes(held));
      if (onward.length === 0) break;
      route.push(random.pick(onward));
    }
    const amount = amountOf(sold, 1 + random.fraction() ** 3 * 900);
    stage.send(random.pick(traders), factory, "trade", [
      route.map(({ address }) => address),
      sold.address,
      amount,
    ]);
  }

  function moveLiquidity(): void {
    if (stakes.length < 3 || random.chance(0.5)) {
      const stake = { owner: random.pick(traders), pair: random.pick(pairs) };
      deposit(stake.owner, stake.pair);
      stakes.push(stake);
      return;
    }
    const [{ owner, pair }] = stakes.splice(random.int(0, stakes.length - 1), 1);
    stage.send(owner, pair, "withdraw", [random.pick([10_000n, 10_000n, 3333n])]);
  }

  async function playBlock(trades: number, opensPair: boolean): Promise<void> {
    await stage.wait(random.pick([0, 0, 10 * MINUTE, 9 * HOUR]));
    for (let count = 0; count < trades; count++) {
      trade();
      if (random.chance(0.25)) moveLiquidity();
    }
    if (!opensPair) return stage.mine();
    const [base, quote] = random.shuffle(coins);
    // The smaller is too shallow to give a price.
    pairs.push(await open(base, quote, random.pick([200, 80_000, 80_000])));
  }

  /** It opens a pair at once. After a reorg that one has the address of the detour's, and other tokens. */
  async function play(blocks: number): Promise<void> {
    for (let block = 0; block < blocks; block++) await playBlock(tradesPerBlock, block === 0);
  }

  async function detour(): Promise<void> {
    const passing: Coin = {
      ...(await stage.deploy("DemoToken", ["Passing", "PASS", 2])),
      decimals: 2,
      worth: 3,
    };
    stage.send(admin, passing, "mint", [admin.address, 10n ** 20n]);
    stage.send(admin, passing, "approve", [factory.address, maxUint256]);
    stage.send(treasury, pairs[0], "withdraw", [10_000n]);
    const pair = await open(passing, dollar, 9000);
    stage.send(admin, factory, "trade", [[pair.address], dollar.address, amountOf(dollar, 77)]);
    trade();
    await stage.mine();
  }

  // The first pair has no way to the dollar until the others open.
  const [, dai, gold, grain, terse] = coins;
  pairs.push(await open(grain, terse, 30_000));
  deposit(treasury, pairs[0]);
  trade();
  for (const [base, quote] of [
    [dai, dollar],
    [gold, dai],
    [terse, gold],
  ])
    pairs.push(await open(base, quote, 500_000));
  for (let left = trades - 1, block = 1; left > 0; left -= tradesPerBlock, block++) {
    await playBlock(Math.min(left, tradesPerBlock), pairs.length < MOST_PAIRS && block % 4 === 0);
  }
  return { contracts, play, detour };
}
