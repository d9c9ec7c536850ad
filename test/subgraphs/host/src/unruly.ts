import { BigDecimal, BigInt, Bytes, ethereum, log, store } from "@graphprotocol/graph-ts";
import { showBytes, showDecimal, showEntity, showInt } from "./show";

let counter = 0;
const SEEN: string[] = [];
const PRIMES: i32[] = [2, 3, 5];
const MAGIC = Bytes.fromHexString("0x010203");
const PI = BigDecimal.fromString("3.14159");

/** Shows what it was given, then spoils it for any handler that would be given the same. */
function spoil(event: ethereum.Event, bytes: Bytes): string {
  const parts: string[] = [
    counter.toString(),
    SEEN.join(","),
    PRIMES.join(","),
    showBytes(MAGIC),
    showDecimal(PI),
    showBytes(event.block.hash),
    showInt(event.block.number),
    showBytes(event.address),
  ];
  counter++;
  SEEN.push("seen");
  PRIMES[0] = 4;
  MAGIC.reverse();
  PI.truncate(1);
  event.block.hash.reverse();
  event.block.number[0] = 77;
  event.block.timestamp = BigInt.zero();
  event.address.subarray(3, 5).fill(9);
  event.transactionLogIndex[0] = 99;
  bytes.reverse();
  const sum = event.logIndex.plus(BigInt.fromI32(1000));
  sum[1] = 0x80;
  const hex = MAGIC.toHexString();
  poke(hex);
  parts.push(showBytes(event.block.hash) + showInt(event.block.number) + showBytes(event.address));
  parts.push(showBytes(bytes) + showInt(sum) + showInt(event.logIndex) + showDecimal(PI));
  parts.push(BigInt.fromString(hex).toString());
  return parts.join(" ");
}

/** Makes the x of a 0x a digit. */
function poke(text: string): void {
  memory.fill(changetype<usize>(text) + 2, 0x37, 1);
}

function spoilEntity(id: string): string {
  const thing = store.get("Thing", id)!;
  thing.getBytes("bytes").reverse();
  thing.getBigInt("big")[0] = 1;
  thing.getBigDecimal("decimal").truncate(1);
  thing.get("byteses")!.toArray()[0].toBytes().fill(7);
  const untouched = showEntity(store.get("Thing", id));
  store.set("Thing", id, thing);
  return untouched + showEntity(store.get("Thing", id));
}

function descend(depth: i32): i32 {
  return depth == -1 ? 0 : descend(depth + 1) * 3 + descend(depth + 2);
}

function branch(depth: i32): i32 {
  return depth == 0 ? counter : branch(depth - 1) * 3 + branch(depth - 1);
}

/** Null for an operation that is not one of these. */
export function unruly(event: ethereum.Event, operation: string, a: Bytes): string | null {
  if (operation == "spoil") return spoil(event, a);
  if (operation == "spoilEntity") return spoilEntity(a.toString());
  if (operation == "count") {
    for (let left = a.toI32(); left > 0; left--) counter = counter * 31 + left;
    return counter.toString();
  }
  if (operation == "recurse") return descend(a.length).toString();
  if (operation == "branch") return branch(a.length + 60).toString();
  if (operation == "loop") while (a.length >= 0) counter++;
  if (operation == "loopOnHost") while (a.length >= 0) store.get("Thing", "none");
  if (operation == "loopOnLog") while (a.length >= 0) log.log(log.Level.DEBUG, "again");
  if (operation == "grow") while (a.length >= 0) counter += new Bytes(100000).length;
  if (operation == "square") for (let n = BigInt.fromI32(3); a.length >= 0; n = n.times(n)) counter++;
  if (operation == "trap") unreachable();
  if (operation == "critical") log.critical("It is {}", ["over"]);
  if (operation == "nullArgument") return changetype<Bytes>(0).toHexString();
  if (operation == "cycle") {
    const values: ethereum.Value[] = [];
    values.push(ethereum.Value.fromArray(values));
    return showBytes(ethereum.encode(values[0]));
  }
  return null;
}
