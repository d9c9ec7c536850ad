import type { Hex } from "../../../engine/chain/types.ts";
import type { Head, Nodes } from "../../shared/sending/nodes.ts";
import { reasonOf } from "../../shared/sending/reasons.ts";
import type { Action } from "./actions.ts";
import { type Candidate, type Choice, chooseProviders, freeSeats, type Opening } from "./choice.ts";
import type { ChainOrder, ChainProposal, Gateway, Halts } from "./gateway.ts";
import type { ListedOrder, Worklist } from "./worklist.ts";

export interface Policy {
  /** How many providers hold an order's offer at once. */
  offers: number;
  currency?: string;
  settleOnAcceptance?: boolean;
  choose?: Choice;
}

export interface Plan {
  /** The most urgent first. */
  actions: Action[];
  halts: Halts;
  /** Why no offer can safely be made, if so. */
  obstacle?: string;
}

interface Scene {
  gateway: Gateway;
  now: bigint;
  halts: Halts;
  list: Worklist;
  policy: Policy;
  /** Of halts that the index has not read yet, once they were asked for. Undefined within if the node will not tell. */
  recentHaltTimes?: Promise<bigint[] | undefined>;
}

/** With less time left than this, an offer or an intent may be over before the transaction is mined. */
const LAST_CALL_SECONDS = 30n;
const READS_AT_ONCE = 10;

/** All that is due at one block. The index only says where to look. */
export async function planRound(
  nodes: Nodes,
  gateway: Gateway,
  head: Head,
  list: Worklist,
  policy: Policy,
): Promise<Plan> {
  const scene = { gateway, now: head.timestamp, halts: await gateway.halts(), list, policy };
  const { listed, obstacle } = await catchUp(nodes, scene).then(
    (listed) => ({ listed, obstacle: undefined }),
    (error) => ({ listed: list.orders, obstacle: reasonOf(error) }),
  );
  const steps = await inGroups(listed, (order) => stepFor(order, scene));
  const due = steps.flatMap(({ actions }) => actions ?? []);
  const openings = takingTurns(steps.flatMap(({ opening }) => opening ?? []));
  const ofKind = (kind: Action["kind"]): Action[] => due.filter((action) => action.kind === kind);
  const actions = [
    ...ofKind("settle"),
    ...ofKind("timeout"),
    ...ofKind("refund"),
    ...(obstacle ? [] : await offersFor(openings, scene)),
    ...(await expiries(scene)),
  ];
  return { actions, halts: scene.halts, obstacle };
}

/** The listed orders, with the proposals that the index has not read yet. Throws if those cannot be known. */
async function catchUp(nodes: Nodes, { gateway, list }: Scene): Promise<ListedOrder[]> {
  if (list.orders.length === 0) return [];
  const indexed = { number: BigInt(list.head.number), hash: list.head.hash };
  if (!(await nodes.isOnChain(indexed)))
    throw new Error(`the index's block ${indexed.number} has left the chain`);
  const recent = await gateway.proposalsSince(indexed.number);
  return list.orders.map((listed) => {
    const own = recent.filter(({ order }) => order === listed.id);
    return {
      ...listed,
      proposals: [...listed.proposals, ...own.map((each) => ({ ...each, isPending: true }))],
    };
  });
}

async function stepFor(
  listed: ListedOrder,
  scene: Scene,
): Promise<{ actions?: Action[]; opening?: Opening & { user: Hex } }> {
  const { gateway, now, halts, policy } = scene;
  if (listed.isAccepted && now <= listed.expiresAt && !policy.settleOnAcceptance) return {};
  const order = await gateway.order(listed.id);
  if (order?.status === "ACCEPTED") return { actions: await closeAccepted(order, scene) };
  if (order?.status !== "PENDING" && order?.status !== "PROPOSED") return {};
  // The refund cancels its open proposals.
  if (now > order.expiresAt) return { actions: [{ kind: "refund", order: order.id }] };
  if (halts.trading) return {};

  const known = await Promise.all(
    listed.proposals.filter(({ isPending }) => isPending).map(({ id }) => gateway.proposal(id)),
  );
  const pending = known.filter(({ isPending }) => isPending);
  const late = pending.filter(({ deadline }) => now > deadline);
  const actions = (await withoutExcuse(late, scene)).map(
    ({ id, provider }): Action => ({ kind: "timeout", order: order.id, provider, proposal: id }),
  );

  const { id, tier, amount, user } = order;
  const asked = listed.proposals.map(({ provider }) => provider);
  const opening = {
    order: id,
    tier,
    amount,
    user,
    asked,
    open: pending.length - late.length,
    offers: policy.offers,
  };
  const wantsOffers = freeSeats(opening) > 0 && now + LAST_CALL_SECONDS <= order.expiresAt;
  return wantsOffers && !(await gateway.isBlacklisted(user)) ? { actions, opening } : { actions };
}

/** A timeout counts against the provider, so an offer that a halt cut short is left to end with its order. */
async function withoutExcuse(late: ChainProposal[], scene: Scene): Promise<ChainProposal[]> {
  if (late.length === 0) return [];
  const { head, haltTimes } = scene.list;
  scene.recentHaltTimes ??= scene.gateway.haltTimesSince(BigInt(head.number)).catch(() => undefined);
  const recent = await scene.recentHaltTimes;
  const times = [...haltTimes, ...(recent ?? [])];
  return late
    .filter(({ deadline }) => recent !== undefined || deadline < head.timestamp)
    .filter(({ createdAt, deadline }) => !times.some((time) => createdAt <= time && time <= deadline));
}

async function closeAccepted(order: ChainOrder, { gateway, now, halts, policy }: Scene): Promise<Action[]> {
  const { id, provider, acceptedProposal: proposal, expiresAt } = order;
  if (policy.settleOnAcceptance && !halts.settlements && !(await gateway.record(provider)).barred)
    return [{ kind: "settle", order: id, provider, proposal }];
  if (now <= expiresAt) return [];
  const lockedUntil = await gateway.refundableAfter(id);
  // An older gateway would refund during a halt, in which a provider that has paid cannot be settled.
  const isOver = lockedUntil === undefined ? !halts.settlements : now > lockedUntil;
  return isOver ? [{ kind: "refund", order: id }] : [];
}

async function offersFor(openings: Opening[], { gateway, now, list, policy }: Scene): Promise<Action[]> {
  if (openings.length === 0) return [];
  const { currency, choose = chooseProviders } = policy;
  const found = await inGroups(list.intents, async ({ provider }): Promise<Candidate[]> => {
    const { isActive, expiresAt, capacity, feeBps, currency: paysIn } = await gateway.intent(provider);
    const fits = currency === undefined || paysIn.toUpperCase() === currency.toUpperCase();
    if (!isActive || now + LAST_CALL_SECONDS > expiresAt || !fits) return [];
    return [{ ...(await gateway.record(provider)), capacity, feeBps }];
  });
  const candidates = found.flat();
  return openings.flatMap((opening) =>
    choose(opening, candidates).map((chosen): Action => {
      chosen.capacity -= opening.amount;
      return { kind: "offer", order: opening.order, provider: chosen.provider, feeBps: chosen.feeBps };
    }),
  );
}

async function expiries({ gateway, now, list }: Scene): Promise<Action[]> {
  const overdue = list.intents.filter(({ expiresAt }) => now > expiresAt);
  const found = await inGroups(overdue, async ({ provider }): Promise<Action[]> => {
    const { isActive, expiresAt } = await gateway.intent(provider);
    return isActive && now > expiresAt ? [{ kind: "expire", provider }] : [];
  });
  return found.flat();
}

/** Every user's oldest order, then every user's second, so that a flood from one holds up nobody else. */
function takingTurns<Item extends { user: Hex }>(items: Item[]): Item[] {
  const counts = new Map<Hex, number>();
  return items
    .map((item) => {
      const turn = counts.get(item.user) ?? 0;
      counts.set(item.user, turn + 1);
      return { item, turn };
    })
    .sort((a, b) => a.turn - b.turn)
    .map(({ item }) => item);
}

async function inGroups<Item, Result>(
  items: Item[],
  read: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  for (let start = 0; start < items.length; start += READS_AT_ONCE)
    results.push(...(await Promise.all(items.slice(start, start + READS_AT_ONCE).map(read))));
  return results;
}
