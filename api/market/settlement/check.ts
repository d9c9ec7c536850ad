import { type Address, zeroAddress, zeroHash } from "viem";
import { IOriginalSettlementAbi, SettlementGatewayAbi } from "../../../generated/abis.ts";
import { toHex } from "../../engine/store/database.ts";
import { CURRENT, toBigInt } from "../shared/tables/typed-reader.ts";
import { type Audit, type Check, optional, orUnchecked } from "../shared/verify/audit.ts";
import { type Figures, groupBy, idOf, sumBy, Unchecked } from "../shared/verify/figures.ts";
import { asStored } from "../shared/verify/text.ts";
import { tokensHeld } from "../shared/verify/tokens.ts";
import { checkAccessManager, checkSettings, checkTimelock } from "./checks/governance.ts";
import { type RateFigures, rateFigures, readDenominator } from "./checks/rates.ts";
import { refundableAfter } from "./order-phase.ts";

const TIERS = ["ALPHA", "BETA", "DELTA", "OMEGA", "TITAN"];
const ORDER_STATUSES = ["PENDING", "PROPOSED", "ACCEPTED", "FULFILLED", "REFUNDED", "CANCELLED"];
const PROPOSAL_STATUSES = ["PENDING", "ACCEPTED", "REJECTED", "TIMEOUT", "CANCELLED"];
const OPEN_STATUSES = ["PENDING", "PROPOSED", "ACCEPTED"];
const SETTLEMENT_ROWS = { ...CURRENT, protocol: "SETTLEMENT" };

const HASH_NOT_KEPT = new Unchecked("the original keeps no message hash; only its event has it");
const NOT_COUNTED = new Unchecked("the original's counters take no note of refunds or timeouts");

export const checkSettlement: Check = async (audit) => {
  const { SettlementGateway, GatewaySettings, AccessManager, TimelockAdmin } = audit.contracts;
  if (SettlementGateway) await checkGateway(audit, SettlementGateway);
  if (GatewaySettings) await checkSettings(audit, GatewaySettings);
  if (AccessManager) await checkAccessManager(audit, AccessManager);
  if (TimelockAdmin) await checkTimelock(audit, TimelockAdmin);
};

async function checkGateway(audit: Audit, gateway: Address): Promise<void> {
  const settings = await optional(audit.read(gateway, SettlementGatewayAbi, "settings"));
  const rates = rateFigures(await readDenominator(audit, settings));
  await checkOrders(audit, gateway, rates);
  await checkEscrow(audit, gateway);
  await checkIntents(audit, gateway, rates);
  await checkProposals(audit, gateway, rates);
  await checkProviders(audit, gateway);
  await checkIntegrators(audit, gateway, rates);

  const { tables } = audit;
  const id = idOf(gateway);
  const contract = await tables.marketContract.findFirst({ where: { ...CURRENT, id } });
  const count = (view: "orderCount" | "proposalCount"): Promise<bigint | Unchecked> =>
    orUnchecked(audit.read(gateway, SettlementGatewayAbi, view));
  await audit.compare("MarketContract", [{ id }], async () => ({
    paused: [contract?.paused ?? false, await audit.read(gateway, SettlementGatewayAbi, "paused")],
    settings: [contract?.settings, settings],
    orderCount: [await tables.order.count({ where: SETTLEMENT_ROWS }), await count("orderCount")],
    proposalCount: [await tables.proposal.count({ where: CURRENT }), await count("proposalCount")],
  }));
}

async function checkEscrow(audit: Audit, gateway: Address): Promise<void> {
  const orders = await audit.tables.order.findMany({ where: SETTLEMENT_ROWS });
  const undelivered = await audit.tables.heldBalance.findMany({ where: SETTLEMENT_ROWS });
  await audit.compare("HeldBalance", undelivered, async ({ holder, token, available }) => ({
    available: [
      available,
      await audit.read(gateway, SettlementGatewayAbi, "heldFunds", [toHex(holder), toHex(token)]),
    ],
  }));
  const heldIn = sumBy(undelivered.map(({ token, available }) => [token, toBigInt(available)]));
  await audit.compare(
    "Token",
    groupBy(orders, (order) => order.token),
    async ({ id, rows }) => {
      const open = rows.filter(({ status }) => OPEN_STATUSES.includes(status));
      const shown = open.reduce((sum, { amount }) => sum + toBigInt(amount), heldIn(id));
      return { "held in escrow": await tokensHeld(audit, gateway, id, shown) };
    },
  );
  // A user's nonce counts their orders, so a missing one shows on a gateway that has no count of all.
  await audit.compare(
    "Account",
    groupBy(orders, (order) => order.user),
    async ({ id, rows }) => ({
      "count of orders": [
        rows.length,
        await orUnchecked(audit.read(gateway, SettlementGatewayAbi, "getUserNonce", [toHex(id)])),
      ],
    }),
  );
}

async function checkOrders(audit: Audit, gateway: Address, rates: RateFigures): Promise<void> {
  const orders = await audit.tables.order.findMany({ where: SETTLEMENT_ROWS });
  const clock = await audit.tables.haltClock.findFirst({ where: CURRENT });
  const haltClock = clock && {
    haltedSeconds: toBigInt(clock.haltedSeconds),
    haltedSince: clock.haltedSince && toBigInt(clock.haltedSince),
  };
  await audit.compare("Order", orders, async (order) => {
    const window = {
      expiresAt: order.expiresAt && toBigInt(order.expiresAt),
      payBy: order.payBy && toBigInt(order.payBy),
      haltedBefore: order.haltedBefore && toBigInt(order.haltedBefore),
      haltClock,
    };
    const refundable = await optional(
      audit.read(gateway, SettlementGatewayAbi, "refundableAfter", [toHex(order.id)]),
    );
    const view = await audit.read(gateway, SettlementGatewayAbi, "getOrder", [toHex(order.id)]);
    const unnamed = view.fulfilledByProvider === zeroAddress && view.acceptedProposalId !== zeroHash;
    const provider = unnamed
      ? new Unchecked("the gateway names none until it pays")
      : view.fulfilledByProvider;
    return {
      user: [order.user, view.user],
      payer: [order.payer, view.user],
      token: [order.token, view.token],
      amount: [order.amount, view.amount],
      tier: [order.tier, TIERS[view.tier]],
      status: [order.status, ORDER_STATUSES[view.status]],
      refundAddress: [order.refundAddress, view.refundAddress],
      createdAt: [order.createdAt, view.createdAt],
      expiresAt: [order.expiresAt, view.expiresAt],
      // A gateway without this view refunds at expiry.
      refundableAfter: [refundableAfter(window, BigInt(audit.block.timestamp)), refundable ?? view.expiresAt],
      acceptedProposal: [order.acceptedProposal ?? zeroHash, view.acceptedProposalId],
      provider: [order.provider ?? zeroAddress, provider],
      integrator: [order.integrator, view.integrator],
      ...rates(order, "integratorFee", view.integratorFee),
      messageHash: [order.messageHash, view.messageHash === zeroHash ? HASH_NOT_KEPT : view.messageHash],
    };
  });
}

async function checkIntents(audit: Audit, gateway: Address, rates: RateFigures): Promise<void> {
  const intents = await audit.tables.intent.findMany({ where: CURRENT });
  await audit.compare("Intent", intents, async (intent) => {
    const view = await audit.read(gateway, SettlementGatewayAbi, "getProviderIntent", [toHex(intent.id)]);
    return {
      currency: [intent.currency, asStored(view.currency)],
      availableAmount: [
        intent.availableAmount,
        view.availableAmount,
        "the original's reserveIntent emits nothing, and shows at the provider's next event",
      ],
      ...rates(intent, "minFee", view.minFeeBps),
      ...rates(intent, "maxFee", view.maxFeeBps),
      commitmentWindow: [intent.commitmentWindow, view.commitmentWindow],
      registeredAt: [intent.registeredAt, view.registeredAt],
      expiresAt: [intent.expiresAt, view.expiresAt],
      active: [intent.active, view.isActive],
    };
  });
}

async function checkProposals(audit: Audit, gateway: Address, rates: RateFigures): Promise<void> {
  const proposals = await audit.tables.proposal.findMany({ where: CURRENT });
  await audit.compare("Proposal", proposals, async (proposal) => {
    const id = toHex(proposal.id);
    const view = await audit.read(gateway, SettlementGatewayAbi, "getProposal", [id]);
    return {
      order: [proposal.order, view.orderId],
      provider: [proposal.provider, view.provider],
      amount: [proposal.amount, view.amount],
      ...rates(proposal, "fee", view.feeBps),
      createdAt: [proposal.createdAt, view.createdAt],
      deadline: [proposal.deadline, view.deadline],
      status: [proposal.status, PROPOSAL_STATUSES[view.status]],
      executed: [
        proposal.outcome === "SUCCESS",
        await audit.read(gateway, SettlementGatewayAbi, "proposalExecuted", [id]),
      ],
    };
  });
}

/** Holds the proposals' outcomes, from which reputation is computed, against the contract's counters too. */
async function checkProviders(audit: Audit, gateway: Address): Promise<void> {
  const { tables } = audit;
  const groups = await tables.proposal.groupBy({
    by: ["provider", "outcome"],
    where: CURRENT,
    _count: true,
  });
  const counts = new Map(groups.map((row) => [`${toHex(row.provider)} ${row.outcome}`, BigInt(row._count)]));
  const intents = await tables.intent.findMany({ where: CURRENT });
  const withIntent = new Set(intents.map((intent) => toHex(intent.id)));

  await audit.compare("Provider", await tables.provider.findMany({ where: CURRENT }), async (provider) => {
    const id = toHex(provider.id);
    // The original's record is longer than ours, so only it decodes in its layout.
    const original = await optional(
      audit.read(gateway, IOriginalSettlementAbi, "getProviderReputation", [id]),
    );
    const view = original ?? (await audit.read(gateway, SettlementGatewayAbi, "getProviderReputation", [id]));
    const intent = await audit.read(gateway, SettlementGatewayAbi, "getProviderIntent", [id]);
    const count = (outcome: string): bigint => counts.get(`${id} ${outcome}`) ?? 0n;
    const outcomes: Figures = original
      ? {
          failures: [count("FAILURE"), NOT_COUNTED],
          noShows: [count("NO_SHOW"), NOT_COUNTED],
          rejections: [count("REJECTED"), view.noShowCount],
        }
      : { failures: [count("FAILURE"), view.failedOrders], noShows: [count("NO_SHOW"), view.noShowCount] };
    return {
      flagged: [provider.flagged, view.isFraudulent],
      blacklisted: [provider.blacklisted, view.isBlacklisted],
      successfulOrders: [provider.successfulOrders, view.successfulOrders],
      failedOrders: [provider.failedOrders, view.failedOrders],
      noShowCount: [provider.noShowCount, view.noShowCount],
      successes: [count("SUCCESS"), view.successfulOrders],
      ...outcomes,
      hasIntent: [withIntent.has(id), intent.provider !== zeroAddress],
    };
  });
}

async function checkIntegrators(audit: Audit, gateway: Address, rates: RateFigures): Promise<void> {
  const integrators = await audit.tables.integrator.findMany({ where: CURRENT });
  await audit.compare("Integrator", integrators, async (integrator) => {
    const view = await audit.read(gateway, SettlementGatewayAbi, "getIntegratorInfo", [toHex(integrator.id)]);
    return {
      name: [integrator.name, asStored(view.name)],
      ...rates(integrator, "fee", view.feeBps),
      registeredAt: [integrator.registeredAt, view.registeredAt],
    };
  });
}
