import { Address } from "@graphprotocol/graph-ts";
import {
  SettlementProposalAccepted,
  SettlementProposalCancelled,
  SettlementProposalCreated,
  SettlementProposalRejected,
  SettlementProposalTimeout,
} from "../generated/SettlementGateway/SettlementGateway";
import { Order, Proposal } from "../generated/schema";
import { label } from "../shared/text";
import { syncIntent } from "./intents";
import { findOrder, syncStatus } from "./orders";
import {
  addProposal,
  endOpenProposals,
  endProposal,
  findProposal,
  findWinner,
  setProviderFee,
} from "./proposal-history";
import { syncRecord } from "./providers";

export function handleProposalCreated(event: SettlementProposalCreated): void {
  const params = event.params;
  syncIntent(event.address, params.provider);
  const order = findOrder(event.address, params.orderId);
  if (order == null) return;
  order.status = "PROPOSED";
  order.save();

  // A gateway that reuses an id overwrites the proposal; linking it twice would make its list a loop.
  let proposal = Proposal.load(params.proposalId);
  if (proposal == null) proposal = addProposal(order, params.proposalId, params.provider);
  proposal.amount = params.amount;
  setProviderFee(event.address, proposal, params.feeBps);
  proposal.createdAt = event.block.timestamp;
  proposal.deadline = params.deadline;
  reopen(proposal, "PENDING");
}

export function handleProposalAccepted(event: SettlementProposalAccepted): void {
  const params = event.params;
  syncIntent(event.address, params.provider);
  const proposal = findWinner(event.address, params.proposalId, params.provider, params.orderId);
  if (proposal == null) return;
  proposal.acceptedAt = event.block.timestamp;
  reopen(proposal, "ACCEPTED");

  const order = Order.load(proposal.order)!;
  order.status = "ACCEPTED";
  order.provider = proposal.provider;
  order.acceptedProposal = proposal.id;
  if (order.closedAt !== null) syncStatus(event.address, order);
  order.save();
  endOpenProposals(event, order, "PENDING", "LOST");
}

export function handleProposalRejected(event: SettlementProposalRejected): void {
  syncRecord(event.address, event.params.provider);
  syncIntent(event.address, event.params.provider);
  const proposal = findProposal(event.address, event.params.proposalId, event.params.provider);
  if (proposal == null) return;
  proposal.status = "REJECTED";
  proposal.rejectionReason = label(event.params.reason);
  endProposal(proposal, "REJECTED", event.block.timestamp);
  syncOrderOf(event.address, proposal);
}

export function handleProposalTimeout(event: SettlementProposalTimeout): void {
  syncIntent(event.address, event.params.provider);
  const proposal = findProposal(event.address, event.params.proposalId, event.params.provider);
  if (proposal == null) return;
  proposal.status = "TIMEOUT";
  // Some gateways leave the losers of a race to time out. Only one that was overdue by then is a no-show.
  const endedAt = proposal.outcomeAt;
  if (endedAt !== null && endedAt.le(proposal.deadline)) proposal.save();
  else endProposal(proposal, "NO_SHOW", event.block.timestamp);
  syncOrderOf(event.address, proposal);
}

/** Only finds a proposal that predates the index: the acceptance or refund that follows ends it. */
export function handleProposalCancelled(event: SettlementProposalCancelled): void {
  findProposal(event.address, event.params.proposalId, event.params.provider);
}

function reopen(proposal: Proposal, status: string): void {
  proposal.status = status;
  proposal.outcome = null;
  proposal.outcomeAt = null;
  proposal.save();
}

function syncOrderOf(gateway: Address, proposal: Proposal): void {
  const order = Order.load(proposal.order)!;
  syncStatus(gateway, order);
  order.save();
}
