import { Address, BigInt, Bytes } from "@graphprotocol/graph-ts";
import { SettlementGateway } from "../generated/SettlementGateway/SettlementGateway";
import { Order, Proposal } from "../generated/schema";
import { ensureProvider } from "../shared/parties";
import { findOrder } from "./orders";

/** Links a new proposal into its order's list, and saves the order. The caller saves the proposal. */
export function addProposal(order: Order, id: Bytes, provider: Bytes): Proposal {
  const proposal = new Proposal(id);
  proposal.order = order.id;
  proposal.provider = ensureProvider(provider).id;
  proposal.amount = order.amount;
  proposal.feeBps = BigInt.zero();
  proposal.status = "PENDING";
  proposal.createdAt = order.createdAt;
  proposal.deadline = BigInt.zero();
  proposal.previousId = order.lastProposalId;
  order.lastProposalId = id;
  order.proposalCount = order.proposalCount + 1;
  order.save();
  return proposal;
}

/** The proposal. One made before indexing began is read from the gateway, if its answer fits the event. */
export function findProposal(gateway: Address, id: Bytes, provider: Bytes): Proposal | null {
  const known = Proposal.load(id);
  if (known != null) return known;
  const result = SettlementGateway.bind(gateway).try_getProposal(id);
  if (result.reverted) return null;
  const view = result.value;
  if (!view.proposalId.equals(id) || !provider.equals(view.provider)) return null;
  const order = findOrder(gateway, view.orderId);
  if (order == null) return null;
  const proposal = addProposal(order, id, provider);
  proposal.amount = view.amount;
  proposal.feeBps = view.feeBps;
  proposal.createdAt = view.createdAt;
  proposal.deadline = view.deadline;
  proposal.save();
  return proposal;
}

/** As findProposal, for an event that names the order too, so that an unreadable proposal still counts. */
export function findWinner(gateway: Address, id: Bytes, provider: Bytes, orderId: Bytes): Proposal | null {
  const found = findProposal(gateway, id, provider);
  if (found != null) return found;
  const order = findOrder(gateway, orderId);
  return order == null ? null : addProposal(order, id, provider);
}

export function endProposal(proposal: Proposal, outcome: string, time: BigInt): void {
  proposal.outcome = outcome;
  proposal.outcomeAt = time;
  proposal.save();
}

/** Gives an outcome to each of the order's proposals that has this status and no outcome yet. */
export function endOpenProposals(order: Order, status: string, outcome: string, time: BigInt): void {
  let id = order.lastProposalId;
  while (id !== null) {
    const proposal = Proposal.load(id)!;
    if (proposal.status == status && proposal.outcome === null) {
      if (status == "PENDING") proposal.status = "CANCELLED";
      endProposal(proposal, outcome, time);
    }
    id = proposal.previousId;
  }
}
