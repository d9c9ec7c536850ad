import { Address, Bytes, ethereum } from "@graphprotocol/graph-ts";
import { WalletFactoryTrusted } from "../generated/ServiceGateway/ServiceGateway";
import { SmartWallet } from "../generated/ServiceGateway/SmartWallet";
import { SmartWalletFactory } from "../generated/ServiceGateway/SmartWalletFactory";
import { GatewayService } from "../generated/schema";
import { Note } from "../shared/memo";
import { isVouchedFor } from "./services";

// A service may report a subscription for any address. It is shown only if that account signed for the service,
// which only the account's smart wallet can tell.

export function noteFactory(factory: Bytes): void {
  const note = factoryNote();
  if (note.read().length == 0) note.write([factory.toHexString()]);
}

export function noteSignature(user: Bytes, service: Bytes): void {
  signatureNote(user, service).setCount(1);
}

/** A gateway that trusts a wallet factory checks signatures itself, and says when one is missing. */
export function handleWalletFactoryTrusted(event: WalletFactoryTrusted): void {
  const note = checksNote();
  const factory = event.params.factory.toHexString();
  const trusted = note.read();
  const place = trusted.indexOf(factory);
  if (place >= 0) trusted.splice(place, 1);
  if (event.params.trusted) trusted.push(factory);
  note.write(trusted);
}

/** With no wallet to ask, as when the factory is not indexed, the gateway's check or a validated provider's word is taken. */
export function hasSigned(user: Bytes, service: GatewayService): boolean {
  if (signatureNote(user, service.id).count() > 0) return true;
  return factoryNote().read().length == 0 && (checksNote().read().length > 0 || isVouchedFor(service));
}

/** Whether the user's wallet has used a signature since an earlier block looked. The original's emits nothing. */
export function walletWasUsed(event: ethereum.Event, user: Address): boolean {
  const factory = factoryNote().read();
  if (factory.length == 0) return false;
  const wallet = SmartWalletFactory.bind(Address.fromString(factory[0])).try_getSmartWalletAddress(user);
  if (wallet.reverted) return false;
  const nonce = SmartWallet.bind(wallet.value).try_nonce();
  if (nonce.reverted || nonce.value.isZero()) return false;

  const note = new Note("nonce", user);
  const seen = note.read();
  const now = [nonce.value.toString(), event.block.number.toString()];
  if (seen.length > 0 && seen[0] == now[0]) return seen[1] == now[1];
  note.write(now);
  return true;
}

function factoryNote(): Note {
  return new Note("walletFactory", new Bytes(0));
}

function checksNote(): Note {
  return new Note("trustedFactories", new Bytes(0));
}

function signatureNote(user: Bytes, service: Bytes): Note {
  return new Note("signed", user.concat(service));
}
