import { type Address, zeroAddress, zeroHash } from "viem";
import { SettlementGatewayAbi } from "../../generated/abis.ts";
import { toHex } from "../store/database.ts";
import { CURRENT } from "../store/typed-reader.ts";
import { type Audit, type Check, optional } from "./audit.ts";
import { checkAccessManager, checkSettings, checkTimelock } from "./settlement-governance.ts";

const TIERS = ["ALPHA", "BETA", "DELTA", "OMEGA", "TITAN"];
const ORDER_STATUSES = ["PENDING", "PROPOSED", "ACCEPTED", "FULFILLED", "REFUNDED", "CANCELLED"];
const PROPOSAL_STATUSES = ["PENDING", "ACCEPTED", "REJECTED", "TIMEOUT", "CANCELLED"];

export const checkSettlement: Check = async (audit) => {
  const { SettlementGateway, GatewaySettings, AccessManager, TimelockAdmin } = audit.contracts;
  if (SettlementGateway) await checkGateway(audit, SettlementGateway);
  if (GatewaySettings) await checkSettings(audit, GatewaySettings);
  if (AccessManager) await checkAccessManager(audit, AccessManager);
  if (TimelockAdmin) await checkTimelock(audit, TimelockAdmin);
};

async function checkGateway(audit: Audit, gateway: Address): Promise<void> {
  await checkOrders(audit, gateway);
  await checkIntents(audit, gateway);

  // Only our gateway counts its orders, and only its other views have a layout that we know.
  const orderCount = await optional(audit.read(gateway, SettlementGatewayAbi, "orderCount"));
  if (orderCount === undefined) return;
  await checkProposals(audit, gateway);
  await checkProviders(audit, gateway);
  await checkIntegrators(audit, gateway);

  const { tables } = audit;
  const contracts = await tables.marketContract.findMany({
    where: { ...CURRENT, name: "SettlementGateway" },
  });
  await audit.compare("MarketContract", contracts, async (contract) => ({
    paused: [contract.paused, await audit.read(gateway, SettlementGatewayAbi, "paused")],
    settings: [contract.settings, await audit.read(gateway, SettlementGatewayAbi, "settings")],
    orderCount: [
      BigInt(await tables.order.count({ where: { ...CURRENT, protocol: "SETTLEMENT" } })),
      orderCount,
    ],
    proposalCount: [
      BigInt(await tables.proposal.count({ where: CURRENT })),
      await audit.read(gateway, SettlementGatewayAbi, "proposalCount"),
    ],
  }));
}

async function checkOrders(audit: Audit, gateway: Address): Promise<void> {
  const orders = await audit.tables.order.findMany({ where: { ...CURRENT, protocol: "SETTLEMENT" } });
  await audit.compare("Order", orders, async (order) => {
    const view = await audit.read(gateway, SettlementGatewayAbi, "getOrder", [toHex(order.id)]);
    // Another gateway may name its provider only once the order is paid.
    const named = view.fulfilledByProvider !== zeroAddress || order.status !== "ACCEPTED";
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
      acceptedProposal: [order.acceptedProposal ?? zeroHash, view.acceptedProposalId],
      ...(named && { provider: [order.provider ?? zeroAddress, view.fulfilledByProvider] }),
      integrator: [order.integrator, view.integrator],
      integratorFeeBps: [order.integratorFeeBps, view.integratorFee],
      messageHash: [order.messageHash, view.messageHash],
    };
  });
}

async function checkIntents(audit: Audit, gateway: Address): Promise<void> {
  const intents = await audit.tables.intent.findMany({ where: CURRENT });
  await audit.compare("Intent", intents, async (intent) => {
    const view = await audit.read(gateway, SettlementGatewayAbi, "getProviderIntent", [toHex(intent.id)]);
    return {
      currency: [intent.currency, view.currency.replaceAll("\0", "")],
      availableAmount: [intent.availableAmount, view.availableAmount],
      minFeeBps: [intent.minFeeBps, view.minFeeBps],
      maxFeeBps: [intent.maxFeeBps, view.maxFeeBps],
      commitmentWindow: [intent.commitmentWindow, view.commitmentWindow],
      registeredAt: [intent.registeredAt, view.registeredAt],
      expiresAt: [intent.expiresAt, view.expiresAt],
      active: [intent.active, view.isActive],
    };
  });
}

async function checkProposals(audit: Audit, gateway: Address): Promise<void> {
  const proposals = await audit.tables.proposal.findMany({ where: CURRENT });
  await audit.compare("Proposal", proposals, async (proposal) => {
    const id = toHex(proposal.id);
    const view = await audit.read(gateway, SettlementGatewayAbi, "getProposal", [id]);
    return {
      order: [proposal.order, view.orderId],
      provider: [proposal.provider, view.provider],
      amount: [proposal.amount, view.amount],
      feeBps: [proposal.feeBps, view.feeBps],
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
  const outcomes = await tables.proposal.groupBy({
    by: ["provider", "outcome"],
    where: CURRENT,
    _count: true,
  });
  const counts = new Map(
    outcomes.map((row) => [`${toHex(row.provider)} ${row.outcome}`, BigInt(row._count)]),
  );
  const intents = await tables.intent.findMany({ where: CURRENT });
  const withIntent = new Set(intents.map((intent) => toHex(intent.id)));

  await audit.compare("Provider", await tables.provider.findMany({ where: CURRENT }), async (provider) => {
    const id = toHex(provider.id);
    const view = await audit.read(gateway, SettlementGatewayAbi, "getProviderReputation", [id]);
    const intent = await audit.read(gateway, SettlementGatewayAbi, "getProviderIntent", [id]);
    const count = (outcome: string): bigint => counts.get(`${id} ${outcome}`) ?? 0n;
    return {
      flagged: [provider.flagged, view.isFraudulent],
      blacklisted: [provider.blacklisted, view.isBlacklisted],
      successfulOrders: [provider.successfulOrders, view.successfulOrders],
      failedOrders: [provider.failedOrders, view.failedOrders],
      noShowCount: [provider.noShowCount, view.noShowCount],
      successes: [count("SUCCESS"), view.successfulOrders],
      failures: [count("FAILURE"), view.failedOrders],
      noShows: [count("NO_SHOW"), view.noShowCount],
      hasIntent: [withIntent.has(id), intent.provider !== zeroAddress],
    };
  });
}

async function checkIntegrators(audit: Audit, gateway: Address): Promise<void> {
  const integrators = await audit.tables.integrator.findMany({ where: CURRENT });
  await audit.compare("Integrator", integrators, async (integrator) => {
    const view = await audit.read(gateway, SettlementGatewayAbi, "getIntegratorInfo", [toHex(integrator.id)]);
    return {
      name: [integrator.name, view.name.replaceAll("\0", "")],
      feeBps: [integrator.feeBps, view.feeBps],
      registeredAt: [integrator.registeredAt, view.registeredAt],
    };
  });
}
