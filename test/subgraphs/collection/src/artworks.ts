import { Address, Bytes, dataSource, store } from "@graphprotocol/graph-ts";
import { ArtCollection, Published, Revised, Transfer } from "../generated/Artworks/ArtCollection";
import { Artwork, Collection, Collector } from "../generated/schema";
import { artworkId } from "./ids";
import { describe, removeTraits } from "./metadata";

export function handleTransfer(event: Transfer): void {
  const collection = collectionAt(event.address);
  const id = artworkId(event.address, event.params.id);
  let artwork = Artwork.load(id);
  if (artwork) {
    artwork.pastOwners = artwork.pastOwners.concat([artwork.owner]);
  } else {
    artwork = new Artwork(id);
    artwork.collection = collection.id;
    artwork.number = event.params.id;
    artwork.pastOwners = [];
    artwork.metadata = "MISSING";
    collection.size += 1;
  }
  if (event.params.to == Address.zero()) {
    removeTraits(artwork);
    store.remove("Artwork", id);
    collection.size -= 1;
  } else {
    artwork.owner = event.params.to;
    artwork.save();
  }
  collection.save();
  restock(event.params.from);
  restock(event.params.to);
}

export function handlePublished(event: Published): void {
  const work = event.params.work;
  const artwork = Artwork.load(artworkId(event.address, event.params.id))!;
  artwork.tags = work.tags;
  artwork.royaltyReceiver = work.royalty.receiver;
  artwork.royaltyBps = work.royalty.bps;
  describe(artwork, work.metadata);
  artwork.save();
}

export function handleRevised(event: Revised): void {
  const artwork = Artwork.load(artworkId(event.address, event.params.id))!;
  describe(artwork, event.params.metadata);
  artwork.save();
}

function collectionAt(address: Address): Collection {
  const known = Collection.load(address);
  if (known) return known;
  const collection = new Collection(address);
  collection.network = dataSource.network();
  collection.name = ArtCollection.bind(address).name();
  collection.size = 0;
  return collection;
}

/** The derived load must see what this handler, and those before it in the block, have moved and removed. */
function restock(address: Bytes): void {
  if (address == Address.zero()) return;
  const collector = new Collector(address);
  const titles = collector.artworks.load().map<string>((artwork) => {
    const title = artwork.title;
    return title ? title : "untitled";
  });
  collector.shelf = titles.sort();
  collector.save();
}
