import { ArtCollection, Sold } from "../generated/Museums/ArtCollection";
import { Acquisition } from "../generated/schema";
import { artworkId } from "./ids";

export function handleSold(event: Sold): void {
  const contract = ArtCollection.bind(event.address);
  const acquisition = new Acquisition(event.transaction.hash.concatI32(event.logIndex.toI32()));
  acquisition.artwork = artworkId(event.address, event.params.id);
  acquisition.museum = event.params.buyer;
  acquisition.seller = event.params.seller;
  acquisition.price = event.transaction.value;
  // graph-cli numbers the overloads of a function in the order of the ABI.
  acquisition.royalty = contract.royalty1(event.params.id, event.transaction.value).getDue();
  const terms = contract.try_royalty(event.params.id);
  if (!terms.reverted) acquisition.royaltyBps = terms.value.bps;
  acquisition.save();
}
