import { Address, Bytes } from "@graphprotocol/graph-ts";
import { GatewaySettings } from "../generated/SettlementGateway/GatewaySettings";
import {
  OrderRefunded,
  SettlementExecuted,
  TreasuryNamed,
} from "../generated/SettlementGateway/SettlementGateway";
import { Order, SettlementSetting } from "../generated/schema";
import { nextId } from "../shared/ids";
import { Charge } from "../shared/ledger";
import { label } from "../shared/text";
import { ensureGateway, noteCompanion } from "./gateway";
import { syncIntent } from "./intents";
import { findOrder, predatesIndex, readOrder, syncStatus } from "./orders";
import { endOpenProposals, endProposal, findWinner, setProviderFee } from "./proposal-history";

export function handleTreasuryNamed(event: TreasuryNamed): void {
  const gateway = noteCompanion(event.address);
  gateway.feeRecipient = event.params.treasury;
  gateway.save();
}

export function handleSettlementExecuted(event: SettlementExecuted): void {
  const params = event.params;
  const time = event.block.timestamp;
  syncIntent(event.address, params.provider);
  const proposal = findWinner(event.address, params.proposalId, params.provider, params.orderId);
  if (proposal == null) return;
  proposal.status = "ACCEPTED";
  setProviderFee(event.address, proposal, params.feeBps);
  endProposal(proposal, "SUCCESS", time);

  const order = Order.load(proposal.order)!;
  const paidBefore = order.payout;
  order.status = "FULFILLED";
  order.provider = proposal.provider;
  order.acceptedProposal = proposal.id;
  order.payout = paidBefore === null ? params.amount : paidBefore.plus(params.amount);
  order.closedAt = time;
  order.save();
  endOpenProposals(event, order, "PENDING", "LOST");
  endOpenProposals(event, order, "ACCEPTED", "LOST");

  // Fees are immutable, so a gateway that pays one order twice needs new ids for the second time.
  const chargeId = paidBefore === null ? order.id : order.id.concat(nextId(event.address));
  const charge = new Charge(event, chargeId, "SETTLEMENT", order.token, order.payer);
  charge.order = order.id;
  charge.record("PLATFORM", treasuryOf(event.address), params.protocolFee);
  charge.record("INTEGRATOR", orZero(order.integrator), params.integratorFee);
  charge.record("PROVIDER", params.provider, params.providerFee);
}

export function handleOrderRefunded(event: OrderRefunded): void {
  const found = findOrder(event.address, event.params.orderId);
  if (found == null) return;
  if (predatesIndex(found) && found.acceptedProposal === null) recoverAcceptance(event.address, found.id);

  const order = Order.load(found.id)!;
  order.status = event.params.reason == "UserRequested" ? "CANCELLED" : "REFUNDED";
  syncStatus(event.address, order);
  order.refundReason = label(event.params.reason);
  order.closedAt = event.block.timestamp;
  order.save();
  endOpenProposals(event, order, "PENDING", "LAPSED");
  endOpenProposals(event, order, "ACCEPTED", "FAILURE");
  const provider = order.provider;
  if (provider !== null) syncIntent(event.address, Address.fromBytes(provider));
}

/** Records an acceptance from before indexing began, so that the refund counts against its provider. */
function recoverAcceptance(gateway: Address, orderId: Bytes): void {
  const view = readOrder(gateway, orderId);
  if (view == null || view.fulfilledByProvider.equals(Address.zero())) return;
  const proposal = findWinner(gateway, view.acceptedProposalId, view.fulfilledByProvider, orderId);
  if (proposal == null) return;
  proposal.status = "ACCEPTED";
  proposal.save();
  const order = Order.load(orderId)!;
  order.provider = proposal.provider;
  order.acceptedProposal = proposal.id;
  order.save();
}

/** The treasury of this moment, or the zero address if the gateway gives no way to know. */
function treasuryOf(address: Address): Bytes {
  const gateway = ensureGateway(address);
  const settings = gateway.settings;
  if (!gateway.emitsCompanions && settings !== null) {
    gateway.feeRecipient = readTreasury(Address.fromBytes(settings));
    gateway.save();
  }
  return orZero(gateway.feeRecipient);
}

/** Indexed settings come first: they are exact within a block, while a call sees only its end. */
function readTreasury(settings: Address): Bytes | null {
  const setting = SettlementSetting.load(settings);
  if (setting != null && setting.treasury !== null) return setting.treasury;
  const result = GatewaySettings.bind(settings).try_treasuryAddress();
  return result.reverted ? null : result.value;
}

function orZero(address: Bytes | null): Bytes {
  return address === null ? Address.zero() : address;
}
