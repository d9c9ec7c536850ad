import {
  Address,
  Bytes,
  DataSourceContext,
  dataSource,
  ethereum,
  json,
  log,
  store,
} from "@graphprotocol/graph-ts";
import { pure } from "./pure";
import { idOf, record, showAbi, showAbis, showBytes, showEntity, showInt } from "./show";
import { unruly } from "./unruly";
import { abiValues, entityFrom } from "./values";

export function handleRun(event: ethereum.Event): void {
  const id = idOf(event);
  const operation = event.parameters[0].value.toString();
  const a = event.parameters[1].value.toBytes();
  const b = event.parameters[2].value.toBytes();
  let output = unruly(event, operation, a);
  if (output === null) output = fields(event, operation);
  if (output === null) output = pure(operation, a, b);
  if (output === null) output = stateful(event, operation, a.toString().split(" "), b);
  record(id, operation, output!);
}

export function handleShapes(event: ethereum.Event): void {
  const parts: string[] = [];
  for (let i = 0; i < event.parameters.length; i++)
    parts.push(event.parameters[i].name + "=" + showAbi(event.parameters[i].value));
  record(idOf(event), "shapes", parts.join(" "));
  record(idOf(event).concatI32(0), "receipt", showReceipt(event.receipt));
}

export function handleBlock(block: ethereum.Block): void {
  record(
    block.hash,
    "blockHandler",
    showInt(block.number) + showInt(block.timestamp) + showInt(block.gasUsed),
  );
}

/** Reads a word that looks like an unfetched field, from the first object that it has the host make. */
export function handleLookalike(_block: ethereum.Block): void {
  const bytes = ethereum.encode(ethereum.Value.fromFixedBytes(Bytes.fromHexString("f30f52f4".repeat(8))))!;
  log.log(load<i32>(bytes.dataStart, 8), "");
}

function stateful(event: ethereum.Event, operation: string, words: string[], b: Bytes): string {
  if (operation == "get") return showEntity(store.get(words[0], words[1]));
  if (operation == "getInBlock") return showEntity(store.get_in_block(words[0], words[1]));
  if (operation == "related") {
    const entities = store.loadRelated(words[0], words[1], words[2]);
    const parts: string[] = [];
    for (let i = 0; i < entities.length; i++) parts.push(showEntity(entities[i]));
    return parts.join(" ");
  }
  if (operation == "call") {
    const name = words[0].split("(")[0];
    const values = abiValues(json.fromBytes(b));
    const result = ethereum.call(
      new ethereum.SmartContractCall("Probe", event.address, name, words[0], values),
    );
    return result === null ? "reverted" : showAbis(result);
  }
  if (operation == "account") {
    const address = Address.fromString(words[0]);
    return showInt(ethereum.getBalance(address)) + (ethereum.hasCode(address).inner ? " code" : " no code");
  }
  if (operation == "source")
    return dataSource.network() + showBytes(dataSource.address()) + showEntity(dataSource.context());

  if (operation == "set" || operation == "setThenCall") store.set(words[0], words[1], entityFrom(b));
  else if (operation == "remove") store.remove(words[0], words[1]);
  else if (operation == "log") log.info("The words are {} and {}", words);
  else if (operation == "create") dataSource.create("Child", words);
  else if (operation == "createWithContext")
    dataSource.createWithContext("Child", words, changetype<DataSourceContext>(entityFrom(b)));
  else throw new Error("No operation is named " + operation);
  return operation == "setThenCall" ? showInt(ethereum.getBalance(event.transaction.from)) : "done";
}

function fields(event: ethereum.Event, operation: string): string | null {
  const block = event.block;
  const transaction = event.transaction;
  let parts: string[] = [];
  if (operation == "known") {
    parts = [
      showBytes(event.address),
      showInt(event.logIndex),
      showInt(event.transactionLogIndex),
      event.logType === null ? "no type" : event.logType!,
      showBytes(block.hash),
      showInt(block.number),
      showInt(block.timestamp),
      showBytes(transaction.hash),
      showInt(transaction.index),
    ];
  } else if (operation == "block") {
    parts = [
      showBytes(block.parentHash),
      showBytes(block.unclesHash),
      showBytes(block.author),
      showBytes(block.stateRoot),
      showBytes(block.transactionsRoot),
      showBytes(block.receiptsRoot),
      showInt(block.gasUsed),
      showInt(block.gasLimit),
      showInt(block.difficulty),
      showInt(block.totalDifficulty),
      showInt(block.size),
    ];
  } else if (operation == "transaction") {
    parts = [
      showBytes(transaction.from),
      showBytes(transaction.to),
      showInt(transaction.value),
      showInt(transaction.gasLimit),
      showInt(transaction.gasPrice),
      transaction.input.length.toString(),
    ];
  } else if (operation == "newer") parts = [showInt(block.baseFeePerGas), showInt(transaction.nonce)];
  else if (operation == "hasRecipient") return transaction.to === null ? "no" : "yes";
  else if (operation == "hasBaseFee") return block.baseFeePerGas === null ? "no" : "yes";
  else if (operation == "noReceipt") return showReceipt(event.receipt);
  else return null;
  return parts.join(" ");
}

function showReceipt(receipt: ethereum.TransactionReceipt | null): string {
  if (receipt === null) return "null";
  const parts: string[] = [
    showBytes(receipt.transactionHash),
    showInt(receipt.transactionIndex),
    showBytes(receipt.blockHash),
    showInt(receipt.blockNumber),
    showInt(receipt.cumulativeGasUsed),
    showInt(receipt.gasUsed),
    showBytes(receipt.contractAddress),
    showInt(receipt.status),
    showBytes(receipt.root),
    showBytes(receipt.logsBloom),
  ];
  for (let i = 0; i < receipt.logs.length; i++) {
    const entry = receipt.logs[i];
    const removed = entry.removed;
    const logParts: string[] = [
      showBytes(entry.address),
      showBytes(entry.data),
      showBytes(entry.blockHash),
      showBytes(entry.blockNumber),
      showBytes(entry.transactionHash),
      showInt(entry.transactionIndex),
      showInt(entry.logIndex),
      showInt(entry.transactionLogIndex),
      changetype<usize>(entry.logType) == 0 ? "no type" : entry.logType,
      removed === null ? "null" : removed.inner ? "removed" : "kept",
    ];
    for (let j = 0; j < entry.topics.length; j++) logParts.push(showBytes(entry.topics[j]));
    parts.push(logParts.join(","));
  }
  return parts.join(" ");
}
