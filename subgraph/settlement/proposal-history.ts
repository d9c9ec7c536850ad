import { Address, BigInt, Bytes, ethereum } from "@graphprotocol/graph-ts";
import { SettlementGateway } from "../generated/SettlementGateway/SettlementGateway";
import { Order, Proposal } from "../generated/schema";
import { ensureProvider } from "../shared/parties";
import { emitsCompanions, rateOf } from "./gateway";
import { findOrder } from "./orders";

const PENDING = 0;

/** Links a new proposal into its order's list, and saves the order. The caller saves the proposal. */
export function addProposal(order: Order, id: Bytes, provider: Bytes): Proposal {
  const proposal = new Proposal(id);
  proposal.order = order.id;
  proposal.provider = ensureProvider(provider).id;
  proposal.amount = order.amount;
  proposal.feeBps = BigInt.zero();
  proposal.feeRate = BigInt.zero();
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
  setProviderFee(gateway, proposal, view.feeBps);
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

export function setProviderFee(gateway: Address, proposal: Proposal, parts: BigInt): void {
  const rate = rateOf(gateway, parts);
  proposal.feeBps = rate.bpsRoundedDown;
  proposal.feeRate = rate.exact;
}

export function endProposal(proposal: Proposal, outcome: string, time: BigInt): void {
  proposal.outcome = outcome;
  proposal.outcomeAt = time;
  proposal.save();
}

/** Gives an outcome to each of the order's proposals that has this status and no outcome yet. */
export function endOpenProposals(event: ethereum.Event, order: Order, status: string, outcome: string): void {
  let id = order.lastProposalId;
  while (id !== null) {
    const proposal = Proposal.load(id)!;
    if (proposal.status == status && proposal.outcome === null) {
      if (status == "PENDING" && !staysPending(event.address, id)) proposal.status = "CANCELLED";
      endProposal(proposal, outcome, event.block.timestamp);
    }
    id = proposal.previousId;
  }
}

/** The original leaves a proposal open when its order is refunded. */
function staysPending(gateway: Address, id: Bytes): boolean {
  if (emitsCompanions(gateway)) return false;
  const result = SettlementGateway.bind(gateway).try_getProposal(id);
  return !result.reverted && result.value.proposalId.equals(id) && result.value.status == PENDING;
}
