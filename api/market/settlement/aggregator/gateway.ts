import { type Address, getAbiItem, type PublicClient, zeroAddress } from "viem";
import { AccessManagerAbi, GatewaySettingsAbi, SettlementGatewayAbi } from "../../../../generated/abis.ts";
import type { Hex } from "../../../engine/chain/types.ts";
import { UserError } from "../../../engine/errors.ts";
import { isRevert } from "../../shared/sending/reasons.ts";
import type { OrderStatus } from "../order-phase.ts";
import type { Candidate } from "./choice.ts";
import { idOf, Unfit } from "./worklist.ts";

export interface ChainOrder {
  id: Hex;
  user: Hex;
  amount: bigint;
  tier: number;
  status: OrderStatus;
  expiresAt: bigint;
  acceptedProposal: Hex;
  provider: Hex;
}

export interface ChainProposal {
  id: Hex;
  provider: Hex;
  isPending: boolean;
  createdAt: bigint;
  deadline: bigint;
}

export interface ChainIntent extends Pick<Candidate, "capacity" | "feeBps"> {
  isActive: boolean;
  currency: string;
  expiresAt: bigint;
}

export interface Halts {
  /** No offer can be made or accepted. */
  trading: boolean;
  settlements: boolean;
}

const STATUSES = ["PENDING", "PROPOSED", "ACCEPTED", "FULFILLED", "REFUNDED", "CANCELLED"] as const;
const PROPOSAL_CREATED = getAbiItem({ abi: SettlementGatewayAbi, name: "SettlementProposalCreated" });
const HALTS = [
  getAbiItem({ abi: AccessManagerAbi, name: "Paused" }),
  getAbiItem({ abi: AccessManagerAbi, name: "SystemFlagUpdated" }),
];

const lower = (address: string): Hex => address.toLowerCase() as Hex;

/** A settlement gateway and its access manager, as they are at one block. */
export class Gateway {
  readonly address: Hex;
  readonly #client: PublicClient;
  readonly #own: { address: Address; abi: typeof SettlementGatewayAbi; blockNumber: bigint };
  readonly #access: { address: Address; abi: typeof AccessManagerAbi; blockNumber: bigint };

  static async at(client: PublicClient, address: Hex, blockNumber: bigint): Promise<Gateway> {
    const own = { address, abi: SettlementGatewayAbi, blockNumber };
    const access = await client.readContract({ ...own, functionName: "accessManager" });
    return new Gateway(client, address, access, blockNumber);
  }

  /** The original takes one proposal for an order, ever, and can pay an order twice. */
  static async refuseOriginal(client: PublicClient, address: Hex): Promise<void> {
    const call = { address, abi: SettlementGatewayAbi, functionName: "MAX_OPEN_PROPOSALS" } as const;
    if (await client.readContract(call).catch(unlessLacking)) return;
    throw new Unfit(
      `${address} is the original settlement gateway, which takes one proposal for an order, ever. The aggregator does not run on the original contracts.`,
    );
  }

  private constructor(client: PublicClient, address: Hex, access: Address, blockNumber: bigint) {
    this.address = address;
    this.#client = client;
    this.#own = { address, abi: SettlementGatewayAbi, blockNumber };
    this.#access = { address: access, abi: AccessManagerAbi, blockNumber };
  }

  async requireAggregator(account: Address): Promise<void> {
    const where = `in the AccessManager at ${lower(this.#access.address)}`;
    if (!(await this.#hasRole("AGGREGATOR_ROLE", account)))
      throw new Unfit(`The key's account ${lower(account)} does not have AGGREGATOR_ROLE ${where}.`);
    if (await this.isBlacklisted(account))
      throw new Unfit(`The key's account ${lower(account)} is blacklisted ${where}.`);
  }

  /** Someone in whose name a dry run without a key can simulate. */
  async findAggregator(known: readonly Hex[]): Promise<Address> {
    const settings = await this.#client.readContract({ ...this.#own, functionName: "settings" });
    const named = await this.#client.readContract({
      address: settings,
      abi: GatewaySettingsAbi,
      functionName: "aggregatorAddress",
    });
    for (const account of [named, ...known])
      if (await this.#hasRole("AGGREGATOR_ROLE", account)) return account;
    throw new Unfit("No known account has AGGREGATOR_ROLE, so there is nobody to simulate as.");
  }

  async halts(): Promise<Halts> {
    const isOn = (flag: string): Promise<boolean> =>
      this.#client.readContract({ ...this.#access, functionName: "systemFlags", args: [idOf(flag)] });
    const [paused, shutDown, trading, withdrawals] = await Promise.all([
      this.#client.readContract({ ...this.#own, functionName: "paused" }),
      this.#client.readContract({ ...this.#access, functionName: "paused" }),
      isOn("TRADING_ENABLED"),
      isOn("WITHDRAWALS_ENABLED"),
    ]);
    return { trading: paused || shutDown || !trading, settlements: paused || shutDown || !withdrawals };
  }

  /** The times at which providers were stopped from accepting, after a block. */
  async haltTimesSince(block: bigint): Promise<bigint[]> {
    const { blockNumber: toBlock } = this.#own;
    if (block === toBlock) return [];
    const address = [this.address, this.#access.address];
    const logs = await this.#client.getLogs({
      address,
      events: HALTS,
      strict: true,
      fromBlock: block + 1n,
      toBlock,
    });
    const halts = logs.filter(
      (log) => log.eventName === "Paused" || (log.args.flag === idOf("TRADING_ENABLED") && !log.args.status),
    );
    const blocks = await Promise.all(halts.map(({ blockNumber }) => this.#client.getBlock({ blockNumber })));
    return blocks.map(({ timestamp }) => timestamp);
  }

  async order(id: Hex): Promise<ChainOrder | undefined> {
    const order = await this.#client.readContract({ ...this.#own, functionName: "orders", args: [id] });
    const status = STATUSES[order.status];
    if (order.user === zeroAddress || !status) return undefined;
    const { amount, tier, expiresAt, acceptedProposalId: acceptedProposal } = order;
    const [user, provider] = [lower(order.user), lower(order.fulfilledByProvider)];
    return { id, user, amount, tier, status, expiresAt, acceptedProposal, provider };
  }

  /** Undefined on a gateway from before payment windows. */
  refundableAfter(id: Hex): Promise<bigint | undefined> {
    return this.#client
      .readContract({ ...this.#own, functionName: "refundableAfter", args: [id] })
      .catch(unlessLacking);
  }

  async proposal(id: Hex): Promise<ChainProposal> {
    const { provider, status, createdAt, deadline } = await this.#client.readContract({
      ...this.#own,
      functionName: "getProposal",
      args: [id],
    });
    return {
      id,
      provider: lower(provider),
      isPending: status === 0 && provider !== zeroAddress,
      createdAt,
      deadline,
    };
  }

  /** Every proposal made after a block. A node's logs can be short without an error, so the contract's count is asked too. */
  async proposalsSince(block: bigint): Promise<{ id: Hex; order: Hex; provider: Hex }[]> {
    const countAt = (blockNumber: bigint): Promise<bigint> =>
      this.#client.readContract({ ...this.#own, functionName: "proposalCount", blockNumber });
    const { blockNumber: toBlock, address } = this.#own;
    if (block === toBlock) return [];
    const [before, now] = await Promise.all([countAt(block), countAt(toBlock)]);
    if (before === now) return [];
    const range = { fromBlock: block + 1n, toBlock };
    const logs = await this.#client.getLogs({ address, event: PROPOSAL_CREATED, strict: true, ...range });
    const made = new Map(logs.filter(({ removed }) => !removed).map(({ args }) => [args.proposalId, args]));
    if (BigInt(made.size) !== now - before)
      throw new UserError(`the node gives ${made.size} of the last ${now - before} proposals`);
    return [...made].map(([id, { orderId, provider }]) => ({
      id,
      order: orderId,
      provider: lower(provider),
    }));
  }

  async intent(provider: Hex): Promise<ChainIntent> {
    const { isActive, currency, expiresAt, availableAmount, minFeeBps } = await this.#client.readContract({
      ...this.#own,
      functionName: "getProviderIntent",
      args: [provider],
    });
    return { isActive, currency, expiresAt, capacity: availableAmount, feeBps: Number(minFeeBps) };
  }

  async record(provider: Hex): Promise<Omit<Candidate, "capacity" | "feeBps">> {
    const [record, isBlacklisted, hasRole] = await Promise.all([
      this.#client.readContract({ ...this.#own, functionName: "getProviderReputation", args: [provider] }),
      this.isBlacklisted(provider),
      this.#hasRole("PROVIDER_ROLE", provider),
    ]);
    return {
      provider,
      successes: Number(record.successfulOrders),
      failures: Number(record.failedOrders),
      noShows: Number(record.noShowCount),
      barred: record.isFraudulent || record.isBlacklisted || isBlacklisted || !hasRole,
    };
  }

  isBlacklisted(account: Address): Promise<boolean> {
    return this.#client.readContract({ ...this.#access, functionName: "isBlacklisted", args: [account] });
  }

  #hasRole(role: string, account: Address): Promise<boolean> {
    return this.#client.readContract({
      ...this.#access,
      functionName: "hasRole",
      args: [idOf(role), account],
    });
  }
}

/** For a view that not every gateway has. */
function unlessLacking(error: unknown): undefined {
  const isEmpty = (error as Error).cause instanceof Error && /ZeroData/.test(`${(error as Error).cause}`);
  if (isRevert(error) || isEmpty) return undefined;
  throw error;
}
