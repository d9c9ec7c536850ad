import { DataSourceContext, DataSourceTemplate, dataSource, ethereum, store } from "@graphprotocol/graph-ts";
import { Box, Counter, Item, Trace } from "../generated/schema";

function trace(what: string, block: ethereum.Block): void {
  let counter = Counter.load("traces");
  if (counter == null) {
    counter = new Counter("traces");
    counter.count = 0;
  }
  counter.count += 1;
  counter.save();
  const label = dataSource.context().get("label");
  const row = new Trace(counter.count.toString().padStart(5, "0"));
  row.what = `${what} ${dataSource.address().toHexString()} ${label ? label.toI32() : -1}`;
  row.block = block.number;
  row.time = block.timestamp;
  row.hash = block.hash;
  row.save();
}

function traceEvent(what: string, event: ethereum.Event): void {
  trace(`${what} ${event.logIndex.toString()}`, event.block);
}

function small(event: ethereum.Event, index: i32): i32 {
  return event.parameters[index].value.toI32();
}

export function handleOnce(block: ethereum.Block): void {
  trace("once", block);
}

export function handlePoll(block: ethereum.Block): void {
  trace("poll", block);
}

export function handleEvery(block: ethereum.Block): void {
  trace("every", block);
}

export function handleNoted(event: ethereum.Event): void {
  traceEvent("noted", event);
}

export function handleFiltered(event: ethereum.Event): void {
  traceEvent("filtered", event);
}

export function handleCoins(event: ethereum.Event): void {
  traceEvent("coins", event);
}

export function handleCollectible(event: ethereum.Event): void {
  traceEvent("collectible", event);
}

export function handleInspected(event: ethereum.Event): void {
  const seen = small(event, 0) == 0 ? event.transaction.from : event.block.parentHash;
  traceEvent(`inspected ${seen.toHexString()}`, event);
}

export function handleSpawned(event: ethereum.Event): void {
  const context = new DataSourceContext();
  context.setI32("label", small(event, 2));
  const child = event.parameters[0].value.toAddress().toHexString();
  DataSourceTemplate.createWithContext(small(event, 1) == 0 ? "Token" : "Clock", [child], context);
  traceEvent("spawned", event);
}

export function handleStored(event: ethereum.Event): void {
  const step = small(event, 0);
  const id = `item${small(event, 1)}`;
  const box = new Box(`box${small(event, 2)}`);
  if (step == 0) {
    store.remove("Item", id);
  } else if (step == 1) {
    const items = box.items.load().map<string>((item) => item.id);
    traceEvent(`stored ${items.join("+")} ${Item.loadInBlock(id) != null}`, event);
  } else if (step == 4) {
    const visitors = box.visitors.load().map<string>((item) => item.id);
    traceEvent(`visitors ${visitors.join("+")}`, event);
  } else {
    box.save();
    const known = Item.load(id);
    const item = new Item(id);
    // Only the last step moves an item, since graph-node may go on finding it in its old box.
    item.box = step == 5 ? box.id : `box${small(event, 1) % 3}`;
    item.visited = (known ? known.visited.slice(-1) : ([] as string[])).concat([box.id]);
    item.save();
  }
}
