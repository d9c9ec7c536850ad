import { BigInt, Bytes, ethereum } from "@graphprotocol/graph-ts";
import { Deployed, WalletDescribed } from "../generated/SmartWalletFactory/SmartWalletFactory";
import { SmartWallet } from "../generated/schema";
import { SmartWallet as WalletTemplate } from "../generated/templates";
import { ensureContract } from "../shared/governance";
import { ensureAccount } from "../shared/parties";
import { noteFactory } from "./consent";

export function handleWalletDescribed(event: WalletDescribed): void {
  recordWallet(event, event.params.wallet, event.params.salt, ensureAccount(event.params.owner));
  WalletTemplate.create(event.params.wallet);
}

export function handleWalletDeployed(event: Deployed): void {
  recordWallet(event, event.params.addr, event.params.salt, null);
}

function recordWallet(event: ethereum.Event, address: Bytes, salt: BigInt, owner: Bytes | null): void {
  if (SmartWallet.load(address) != null) return;
  ensureContract(event.address, "GATEWAY", "SmartWalletFactory");
  noteFactory(event.address);
  const wallet = new SmartWallet(address);
  wallet.owner = owner;
  wallet.salt = salt;
  wallet.createdAt = event.block.timestamp;
  wallet.save();
}
