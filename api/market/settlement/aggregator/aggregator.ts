import type { Address, Hash, LocalAccount } from "viem";
import type { NodeAccess } from "../../../engine/chain/access.ts";
import type { Hex } from "../../../engine/chain/types.ts";
import { UserError } from "../../../engine/errors.ts";
import { type Database, openDatabase } from "../../../engine/store/database.ts";
import { readIndexState } from "../../../engine/store/index-state.ts";
import type { Payload } from "../../shared/sending/mempool.ts";
import { type Head, Nodes } from "../../shared/sending/nodes.ts";
import { reasonOf } from "../../shared/sending/reasons.ts";
import { type Footing, Sender, type SenderOptions } from "../../shared/sending/sender.ts";
import { simulate } from "../../shared/sending/simulate.ts";
import { type Action, callOf, isAction, nameOf } from "./actions.ts";
import { Gateway } from "./gateway.ts";
import { type Plan, type Policy, planRound } from "./plan.ts";
import { type IndexPlace, readWorklist, type Worklist } from "./worklist.ts";

export type Outcome =
  | { kind: "sent"; transaction: Hash }
  /** What a dry run gives in place of `sent`. */
  | { kind: "due"; gas: bigint }
  | { kind: "failed"; reason: string };

export interface AggregatorOptions extends IndexPlace, NodeAccess, SenderOptions, Policy {
  /** A dry run can do without. */
  account: LocalAccount | undefined;
  dryRun?: boolean;
  maxGas: bigint;
  /** Smaller orders are left alone. */
  minAmount?: bigint;
  onOutcome(action: Action, outcome: Outcome): void;
}

export interface Round extends Omit<Plan, "actions"> {
  head: Head;
  /** Whether it took up any action, so that the next round may find more. */
  wasBusy: boolean;
}

/** A node guarantees room for this many of one account's transactions. */
const BATCH_SIZE = 16;
const FIRST_REST_MS = 15_000;
const LONGEST_REST_MS = 600_000;
/** The gateway's words for an order or proposal that someone else has just moved on. */
const OVERTAKEN = /^(InvalidOrder|InvalidProposal)\(/;

/** One network's aggregator. It keeps nothing that a restart would miss. */
export class Aggregator {
  readonly nodes: Nodes;
  readonly #options: AggregatorOptions;
  readonly #sql: Database;
  readonly #sender: Sender | undefined;
  /** By name, actions that failed. Each is left alone for twice as long as the last time. */
  readonly #resting = new Map<string, { restMs: number; until: number }>();
  #list: { version: string; list: Worklist } | undefined;
  #caller: { gateway: Hex; address: Address } | undefined;

  /** Throws if the nodes, the index, the contracts or the key will not do. Call `close` after. */
  static async open(options: AggregatorOptions): Promise<Aggregator> {
    const nodes = await Nodes.ofIndex(options, options.databaseUrl, options.home, options);
    const aggregator = new Aggregator(nodes, options);
    try {
      await aggregator.#callerOn(await aggregator.worklist());
      return aggregator;
    } catch (error) {
      await aggregator.close();
      throw error;
    }
  }

  private constructor(nodes: Nodes, options: AggregatorOptions) {
    const { account, dryRun, databaseUrl } = options;
    this.nodes = nodes;
    this.#options = options;
    this.#sql = openDatabase(databaseUrl, { max: 1 });
    const claim = { isOwn: isAction, hasKeyAlone: true };
    this.#sender = account && !dryRun ? new Sender(nodes, account, claim, options) : undefined;
  }

  close(): Promise<void> {
    return this.#sql.end({ timeout: 0 });
  }

  /** The same object for as long as the index has not moved. */
  async worklist(): Promise<Worklist> {
    const state = await readIndexState(this.#sql, this.#options.home);
    const version = `${state?.schema} ${state?.head?.hash}`;
    if (this.#list?.version !== version)
      this.#list = { version, list: await readWorklist(this.#sql, this.#options, this.#options.minAmount) };
    return this.#list.list;
  }

  /** Decides at one block, and sends one batch. `skipped` holds names of actions to leave out. */
  async round(list: Worklist, skipped?: ReadonlySet<string>): Promise<Round> {
    const { head, gateway } = await this.#stand(list);
    const { actions, ...plan } = await planRound(this.nodes, gateway, head, list, this.#options);
    const names = new Set(actions.map(nameOf));
    for (const name of this.#resting.keys()) if (!names.has(name)) this.#resting.delete(name);
    const ready = actions.filter((action) => {
      const name = nameOf(action);
      return !skipped?.has(name) && performance.now() >= (this.#resting.get(name)?.until ?? 0);
    });
    await this.#perform(ready, head, list);
    return { ...plan, head, wasBusy: ready.length > 0 };
  }

  /** Pays an accepted order's provider, on the caller's word that the user was paid. Says if it was settled before. */
  async settle(id: Hex): Promise<"settled before" | Outcome> {
    const list = await this.worklist();
    for (let tries = 1; tries <= 20; tries++) {
      const { head, gateway } = await this.#stand(list);
      const order = await gateway.order(id);
      if (!order)
        throw new UserError(`The gateway at ${gateway.address} has no order ${id} at block ${head.number}.`);
      const { status, provider, acceptedProposal: proposal } = order;
      if (status === "FULFILLED") return "settled before";
      if (status === "REFUNDED" || status === "CANCELLED") throw new UserError(`Order ${id} was refunded.`);
      if (status !== "ACCEPTED")
        throw new UserError(`No provider has accepted order ${id}: it is ${status}.`);
      if ((await gateway.halts()).settlements)
        throw new UserError("Settlements are halted. Settle the order when they resume.");
      if ((await gateway.record(provider)).barred)
        throw new UserError(`The order's provider ${provider} is barred, and the gateway will not pay it.`);
      const [outcome] = await this.#perform([{ kind: "settle", order: id, provider, proposal }], head, list);
      if (outcome) return outcome;
    }
    throw new UserError(
      `Order ${id} is not settled: other transactions of this key kept coming first. Try again.`,
    );
  }

  async #stand(list: Worklist): Promise<{ head: Head | Footing; gateway: Gateway }> {
    const head = await (this.#sender?.footing() ?? this.nodes.head());
    if (head.number < list.head.number)
      throw new UserError(
        `The node is behind the index: it is at block ${head.number} of ${list.head.number}.`,
      );
    return { head, gateway: await Gateway.at(this.nodes.client, list.gateway, head.number) };
  }

  /** Checked again when a rebuilt index names another gateway. */
  async #callerOn({ gateway: address, aggregators }: Worklist): Promise<Address> {
    if (this.#caller?.gateway === address) return this.#caller.address;
    const { client } = this.nodes;
    const { number } = await this.nodes.head();
    if (!(await client.getCode({ address })))
      throw new UserError(`The node is behind: at its block ${number} there is no gateway at ${address}.`);
    await Gateway.refuseOriginal(client, address);
    const gateway = await Gateway.at(client, address, number);
    const caller = this.#options.account?.address ?? (await gateway.findAggregator(aggregators));
    await gateway.requireAggregator(caller);
    this.#caller = { gateway: address, address: caller };
    return caller;
  }

  /** Simulates actions until a batch is full, and sends it. One that was overtaken has no outcome. */
  async #perform(actions: Action[], head: Head | Footing, list: Worklist): Promise<Outcome[]> {
    const { maxGas, signal, onOutcome } = this.#options;
    const caller = await this.#callerOn(list);
    const attempt = (action: Action): ReturnType<typeof simulate> =>
      simulate(this.nodes.client, callOf(action, list.gateway), caller, maxGas);
    const outcomes: Outcome[] = [];
    const report = (action: Action, outcome: Outcome): void => {
      if (outcome.kind === "failed") signal?.throwIfAborted();
      if (outcome.kind === "failed") this.#rest(action);
      if (outcome.kind === "failed" && OVERTAKEN.test(outcome.reason)) return;
      outcomes.push(outcome);
      onOutcome(action, outcome);
    };

    const batch: { action: Action; payload: Payload }[] = [];
    for (const action of actions) {
      signal?.throwIfAborted();
      // One order's offers travel together.
      const last = batch.at(-1)?.action;
      const joinsLast = action.kind === "offer" && last?.kind === "offer" && last.order === action.order;
      if (batch.length >= BATCH_SIZE && !joinsLast) break;
      await attempt(action).then(
        ({ gas, payload }) =>
          this.#sender ? batch.push({ action, payload }) : report(action, { kind: "due", gas }),
        (error) => report(action, { kind: "failed", reason: reasonOf(error) }),
      );
    }
    if (!this.#sender || !("nonce" in head)) return outcomes;

    const deliveries = await this.#sender.send(
      head,
      batch.map(({ payload }) => payload),
    );
    for (const [index, { action }] of batch.entries()) {
      const delivery = deliveries[index];
      if (delivery?.kind === "mined") report(action, { kind: "sent", transaction: delivery.transaction });
      if (delivery?.kind === "failed") report(action, delivery);
      if (delivery?.kind !== "reverted") continue;
      const reason = await attempt(action).then(
        () => `transaction ${delivery.transaction} reverted`,
        reasonOf,
      );
      report(action, { kind: "failed", reason });
    }
    return outcomes;
  }

  #rest(action: Action): void {
    const last = this.#resting.get(nameOf(action));
    const restMs = last ? Math.min(2 * last.restMs, LONGEST_REST_MS) : FIRST_REST_MS;
    this.#resting.set(nameOf(action), { restMs, until: performance.now() + restMs });
  }
}
