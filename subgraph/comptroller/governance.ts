import { Address } from "@graphprotocol/graph-ts";
import {
  AdminTransferred,
  Execute,
  Initialized,
  SetAttestor,
  SetOracle,
  TransferAdmin,
  Upgraded,
} from "../generated/FeeComptroller/FeeComptroller";
import { ComptrollerCall } from "../generated/schema";
import { nextId } from "../shared/ids";
import { ensureComptroller, loadComptroller, readMissingDefaults, unlessZero } from "./comptroller";

export function handleUpgraded(event: Upgraded): void {
  const comptroller = ensureComptroller(event.address);
  comptroller.implementation = event.params.implementation;
  comptroller.save();
  // An upgrade may add a product, and says nothing of its fee. A new proxy has no admin yet.
  if (comptroller.owner !== null) readMissingDefaults(event);
}

/** Picks up the settings of a deployment whose initializer does not announce them. */
export function handleInitialized(event: Initialized): void {
  loadComptroller(event);
}

export function handleAdminTransferred(event: AdminTransferred): void {
  const initializing = event.params.previousAdmin.equals(Address.zero());
  const comptroller = initializing ? ensureComptroller(event.address) : loadComptroller(event);
  comptroller.owner = event.params.newAdmin;
  comptroller.save();
}

export function handleTransferAdmin(event: TransferAdmin): void {
  const comptroller = loadComptroller(event);
  comptroller.owner = event.params.newAdmin;
  comptroller.save();
}

export function handleSetAttestor(event: SetAttestor): void {
  const comptroller = loadComptroller(event);
  comptroller.attestor = unlessZero(event.params.newAttestor);
  comptroller.save();
}

export function handleSetOracle(event: SetOracle): void {
  const comptroller = loadComptroller(event);
  comptroller.owner = event.params.admin;
  comptroller.oracle = unlessZero(event.params.newOracle);
  comptroller.save();
}

export function handleExecute(event: Execute): void {
  loadComptroller(event);
  const call = new ComptrollerCall(nextId(event.address));
  call.target = event.params.target;
  call.callData = event.params.targetCallData;
  call.result = event.params.result;
  call.timestamp = event.block.timestamp;
  call.blockNumber = event.block.number;
  call.transactionHash = event.transaction.hash;
  call.save();
}
