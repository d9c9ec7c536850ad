/**
 * The Stage is a local chain with a clock, on which stories and tests act.
 *
 *     export const rentalStory: Story = {
 *       name: "rental",
 *       async play(stage, random) {
 *         const { usd } = stage.tokens;
 *         const addresses = await stage.deployModule(rentalModule, { token: usd.address });
 *         const rental = contractAt("DeviceRental", addresses.DeviceRental);
 *         for (const user of stage.cast.users) stage.send(user, usd, "approve", [rental.address, maxUint256]);
 *
 *         await stage.together(plans.map((plan) => async () => {      // one task for each life story
 *           await stage.until(stage.day(plan.day));
 *           const rent = stage.send(plan.user, rental, "rent", [plan.device, usd.amount(12.5)]);
 *           await stage.mine();
 *           const { orderId } = rent.event("Rented");
 *           await stage.until(stage.day(plan.day + 2.5));
 *           stage.send(plan.user, rental, "finish", [orderId]);
 *         }));
 *         return async () => { stage.send(…); };                      // optional: see Activity
 *       },
 *     };
 *
 * Time. `send` only queues. All that is queued, by any task of any story, is mined in that order as one
 * block with the timestamp `now`, as soon as every task waits for a later time. So `send(a); await
 * wait(DAY); send(b); await mine()` puts exactly a day between the two. A revert fails every task.
 *
 * Cost. A block costs as much as several transactions, and anvil keeps a copy of the state for each: the
 * whole demo can afford about 700. Act at `day(n)` and `day(n + 0.5)`, where the other stories do, follow up
 * with `mine()`, and draw any other delay from a few round values.
 *
 * The same seed must give the same story: take choices from `random` and times from `now` or `day`.
 */
import type { IgnitionModule, ModuleParameters } from "@nomicfoundation/ignition-core";
import {
  type Abi,
  type Address,
  type ContractConstructorArgs,
  type ContractFunctionArgs,
  type ContractFunctionName,
  type ContractFunctionReturnType,
  encodeDeployData,
  encodeFunctionData,
  getAddress,
  type Hex,
  parseUnits,
  type TransactionReceipt,
  toHex,
} from "viem";
import type { Network } from "../../../engine/config/networks.ts";
import type { Logger } from "../../../engine/logger.ts";
import { readArtifact } from "../deploy/artifacts.ts";
import { type ModuleAddresses, runModule } from "../deploy/ignition.ts";
import { contractNames } from "../subgraph.ts";
import type { Anvil } from "./anvil.ts";
import { type Cast, createCast } from "./cast.ts";
import { type AbiOf, type Contract, type ContractName, contractAt, type Deployed, Sent } from "./contract.ts";
import { GAS, mineBlock, revertReason, sendInTurn, type Transaction } from "./mining.ts";
import type { Random } from "./random.ts";
import { Timeline } from "./timeline.ts";

export const MINUTE = 60;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;
export const BLOCK_TIME = 12;
export const HISTORY_DAYS = 90;

export interface Story {
  name: string;
  /** Starts a day before `day(0)`, to deploy and set up, and must be over before `day(HISTORY_DAYS)`. */
  play(stage: Stage, random: Random): Promise<Activity | undefined>;
}

/**
 * A few transactions, called again and again while the demo runs. It may `send`, `read` and `mine`; longer
 * waits do not move the chain's clock. A failure is only reported, since visitors can change the chain too.
 */
export interface Activity {
  (): Promise<void>;
  /** Starts what runs beside the activities until the signal, such as a bot. It may `perform` until it resolves. */
  startService?(demo: LiveDemo): Promise<{ ended: Promise<void> }>;
}

/** One network of a running demo, whose index has caught up. */
export interface LiveDemo {
  rpcUrl: string;
  databaseUrl: string;
  home: string | undefined;
  logger: Logger;
  signal: AbortSignal;
}

export interface Token extends Deployed<"DemoToken"> {
  decimals: number;
  /** Whole tokens in base units: `usd.amount(12.5)` is `12_500_000n`. */
  amount(whole: number): bigint;
}

type Sender = { address: Address };
type Write = "nonpayable" | "payable";
type View = "pure" | "view";

const STARTING_BALANCE = 10_000_000;

export class Stage {
  readonly cast: Cast = createCast();
  /** One network of `networks.json`: the indexed contracts that `deployModule` has made. */
  readonly contracts: Network["contracts"] = {};
  /** `usd` has 6 decimals and `dai` 18. The admin, users, providers and visitors hold ten million of each. */
  tokens!: { usd: Token; dai: Token };
  /** How many transactions have been mined. */
  transactionCount = 0;

  readonly chainId: number;
  readonly #chain: Anvil;
  readonly #dayZero: number;
  readonly #timeline: Timeline;
  #queue: (Transaction & { sent: { receipt: TransactionReceipt } })[] = [];
  #blockWanted = false;
  #live = false;

  /** Takes over a new chain. Its history begins a day after its first block. */
  static async open(chain: Anvil): Promise<Stage> {
    const genesis = await chain.client.getBlock();
    const stage = new Stage(chain, Number(genesis.timestamp));
    stage.tokens = {
      usd: await stage.#issueToken("Demo Dollar", "dUSD", 6),
      dai: await stage.#issueToken("Demo Dai", "dDAI", 18),
    };
    await stage.mine();
    return stage;
  }

  private constructor(chain: Anvil, genesisTime: number) {
    this.#chain = chain;
    this.chainId = chain.chainId;
    this.#dayZero = genesisTime + DAY;
    this.#timeline = new Timeline(genesisTime + BLOCK_TIME, () => this.#mineQueue());
  }

  /** The timestamp that a transaction sent now will have, in Unix seconds. */
  get now(): number {
    return this.#timeline.now;
  }

  /** The time at which this many days of the history have passed. */
  day(days: number): number {
    return this.#dayZero + Math.round(days * DAY);
  }

  /** Queues a call. The sender is one of the cast, or an address that anvil was told to impersonate. */
  send<const TargetAbi extends Abi, Name extends ContractFunctionName<TargetAbi, Write>>(
    from: Sender,
    contract: Contract<TargetAbi>,
    functionName: Name,
    args: ContractFunctionArgs<TargetAbi, Write, Name>,
    { value = 0n }: { value?: bigint } = {},
  ): Sent<TargetAbi> {
    const data = encodeFunctionData<Abi, string>({
      abi: contract.abi,
      functionName,
      args: args as unknown[],
    });
    const request = { from: from.address, to: contract.address, data, value: toHex(value) };
    return this.#enqueue(functionName, contract.abi, request);
  }

  /** Queues a payment in the native coin. */
  pay(from: Sender, to: Address, value: bigint): Sent {
    return this.#enqueue<Abi>("a payment", [], { from: from.address, to, value: toHex(value) });
  }

  /** Calls a view function at the last block, or an earlier one. It does not see what is only queued. */
  read<const TargetAbi extends Abi, Name extends ContractFunctionName<TargetAbi, View>>(
    { address, abi }: Contract<TargetAbi>,
    functionName: Name,
    args: ContractFunctionArgs<TargetAbi, View, Name>,
    { blockNumber }: { blockNumber?: bigint } = {},
  ): Promise<ContractFunctionReturnType<TargetAbi, View, Name>> {
    const call = { address, abi: abi as Abi, functionName, args: args as unknown[], blockNumber };
    return this.#chain.client.readContract(call) as Promise<never>;
  }

  /** Mines a block at `now`, even an empty one, and goes on `BLOCK_TIME` later. */
  mine(): Promise<void> {
    this.#blockWanted = true;
    return this.wait(BLOCK_TIME);
  }

  wait(seconds: number): Promise<void> {
    return this.until(this.now + seconds);
  }

  /** Goes on at this time, with everything queued mined. A time that has come returns at once, mining nothing. */
  until(time: number): Promise<void> {
    return this.#timeline.until(time);
  }

  /** Interleaves tasks by the times that they wait for, until all are done. Never use `Promise.all` for it. */
  together(tasks: readonly (() => Promise<unknown>)[]): Promise<void> {
    return this.#timeline.together(tasks);
  }

  /** Deploys one contract; it waits as `mine` does. */
  async deploy<Name extends ContractName>(
    name: Name,
    args: ContractConstructorArgs<AbiOf<Name>>,
    from: Sender = this.cast.admin,
  ): Promise<Deployed<Name>> {
    const { abi, bytecode } = readArtifact(name);
    const data = encodeDeployData({ abi, bytecode: bytecode as Hex, args: args as unknown[] });
    const sent = this.#enqueue(`deploying ${name}`, abi, { from: from.address, data });
    await this.mine();
    return contractAt(name, getAddress(sent.receipt.contractAddress as Address));
  }

  /**
   * Deploys an Ignition module, and notes its indexed results in `contracts`.
   * Each of its transactions takes a block and a second, during which no other task runs.
   */
  async deployModule<Module extends IgnitionModule>(
    module: Module,
    parameters: ModuleParameters = {},
    deployer: Sender = this.cast.admin,
  ): Promise<ModuleAddresses<Module>> {
    const { client, rpc } = this.#chain;
    const mineAlone = async (): Promise<void> => {
      await this.#mineQueue();
      this.#timeline.now += 1;
    };
    await mineAlone();
    const startBlock = Number(await client.getBlockNumber()) + 1;
    const addresses = await runModule(module, {
      from: deployer.address,
      parameters,
      config: { requiredConfirmations: 1, blockPollingInterval: 0 },
      provider: {
        request: async ({ method, params = [] }) => {
          if (method === "eth_estimateGas") return GAS;
          if (method !== "eth_sendTransaction") return rpc(method, ...(params as unknown[]));
          const [{ from, to, data, value }] = params as [Transaction["request"]];
          const sent = this.#enqueue(`deploying ${module.id}`, [], { from, to, data, value });
          await mineAlone();
          return sent.receipt.transactionHash;
        },
      },
    });
    for (const [name, address] of Object.entries<Address>(addresses)) {
      if (contractNames().includes(name)) this.contracts[name] = { address, startBlock };
    }
    return addresses;
  }

  /** Ends the history with a block at the present. From then on the chain mines each transaction at once. */
  async goLive(): Promise<void> {
    await this.until(Math.floor(Date.now() / 1000));
    await this.mine();
    await this.#chain.rpc("evm_setAutomine", true);
    this.#live = true;
  }

  /** Runs an activity on the live chain, whose clock visitors may have moved. */
  async perform(activity: Activity): Promise<void> {
    const { timestamp } = await this.#chain.client.getBlock({ blockTag: "pending" });
    this.#timeline.now = Number(timestamp);
    this.#queue = [];
    await activity();
    await this.#mineQueue();
  }

  #enqueue<TargetAbi extends Abi>(
    action: string,
    abi: TargetAbi,
    request: Transaction["request"],
  ): Sent<TargetAbi> {
    const days = ((this.now - this.#dayZero) / DAY).toFixed(2);
    const label = `${action} (from ${request.from}${request.to ? ` to ${request.to}` : ""}, day ${days})`;
    const sent = new Sent(label, abi);
    this.#queue.push({ label, request, sent });
    return sent;
  }

  async #mineQueue(): Promise<void> {
    const queue = this.#queue.splice(0);
    if (queue.length === 0 && !this.#blockWanted) return;
    this.#blockWanted = false;
    const chain = this.#chain;
    const receipts = await (this.#live ? sendInTurn(chain, queue) : mineBlock(chain, queue, this.now));
    this.transactionCount += receipts.length;
    for (const [index, { sent }] of queue.entries()) sent.receipt = receipts[index] as TransactionReceipt;

    const failed = queue.find(({ sent }) => sent.receipt.status !== "success");
    if (!failed) return;
    // The block exists, so a test that expected the revert goes on after it.
    this.#timeline.now += BLOCK_TIME;
    const reason = await revertReason(chain, failed.sent.receipt.transactionHash);
    throw new Error(`${failed.label} reverted: ${reason}`);
  }

  async #issueToken(name: string, symbol: string, decimals: number): Promise<Token> {
    const { admin, users, providers, visitors } = this.cast;
    const contract = await this.deploy("DemoToken", [name, symbol, decimals]);
    const amount = (whole: number): bigint => parseUnits(whole.toFixed(6), decimals);
    for (const holder of [admin, ...users, ...providers, ...visitors]) {
      this.send(admin, contract, "mint", [holder.address, amount(STARTING_BALANCE)]);
    }
    return { ...contract, decimals, amount };
  }
}
