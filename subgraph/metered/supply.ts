import { Address } from "@graphprotocol/graph-ts";
import { Transfer } from "../generated/ServiceToken/ServiceToken";
import { SupplyChange } from "../generated/schema";
import { nextId } from "../shared/ids";
import { ensureToken } from "../shared/token";

export function handleTokenTransfer(event: Transfer): void {
  const isMint = event.params.from.equals(Address.zero());
  if (!isMint && !event.params.to.equals(Address.zero())) return;
  const change = new SupplyChange(nextId(event.address));
  change.token = ensureToken(event.address);
  change.kind = isMint ? "MINT" : "BURN";
  change.account = isMint ? event.params.to : event.params.from;
  change.amount = event.params.value;
  change.timestamp = event.block.timestamp;
  change.blockNumber = event.block.number;
  change.transactionHash = event.transaction.hash;
  change.save();
}
