import { BigInt, Bytes } from "@graphprotocol/graph-ts";
import { Sequence } from "../generated/schema";

// No id holds a log index: some nodes count it per block and others per transaction, and the same
// chain must give the same rows through both. Counts are big-endian, so that ids sort in order.

/** The id of a parent's nth child. */
export function childId(parent: Bytes, count: i32): Bytes {
  const id = extended(parent, 4);
  store<i32>(id.dataStart + parent.length, bswap<i32>(count));
  return id;
}

/** The count that `childId` was given. */
export function countOf(id: Bytes): i32 {
  return bswap<i32>(load<i32>(id.dataStart + id.length - 4));
}

/** The id of something that a contract numbers itself, such as a device or a listing. */
export function localId(contract: Bytes, number: BigInt): Bytes {
  const id = extended(contract, 32);
  for (let i = 0; i < min(number.length, 32); i++) id[id.length - 1 - i] = number[i];
  return id;
}

/** A parent's id with one more byte, for one child of each kind. */
export function taggedId(parent: Bytes, tag: i32): Bytes {
  const id = extended(parent, 1);
  id[parent.length] = tag;
  return id;
}

/** A new id for a record that has no parent but the contract that emitted it. */
export function nextId(contract: Bytes): Bytes {
  let sequence = Sequence.load(contract);
  if (sequence == null) {
    sequence = new Sequence(contract);
    sequence.count = 0;
  }
  sequence.count = sequence.count + 1;
  sequence.save();
  return childId(contract, sequence.count);
}

function extended(prefix: Bytes, extraLength: i32): Bytes {
  const id = new Bytes(prefix.length + extraLength);
  memory.copy(id.dataStart, prefix.dataStart, prefix.length);
  return id;
}
