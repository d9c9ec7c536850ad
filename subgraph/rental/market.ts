import { Address, Bytes } from "@graphprotocol/graph-ts";
import {
  DeviceRental,
  OwnershipTransferred,
  PaymentTokenSet,
  SetFee,
} from "../generated/DeviceRental/DeviceRental";
import { MarketContract } from "../generated/schema";
import { ensureContract } from "../shared/governance";
import { ensureToken } from "../shared/token";

export function handleOwnershipTransferred(event: OwnershipTransferred): void {
  const market = ensureMarket(event.address);
  setOwner(market, event.params.newOwner);
  market.save();
}

export function handlePaymentTokenSet(event: PaymentTokenSet): void {
  const market = ensureMarket(event.address);
  market.token = ensureToken(event.params.token);
  market.save();
}

export function handleSetFee(event: SetFee): void {
  const market = ensureMarket(event.address);
  market.owner = event.params.admin;
  market.feeBps = event.params.fee;
  market.save();
  loadMarket(event.address);
}

export function marketToken(address: Address): Bytes {
  return loadMarket(address).token!;
}

/** The contract's settings, token included. If no event named the token, what is missing is read from the contract. */
export function loadMarket(address: Address): MarketContract {
  const market = ensureMarket(address);
  if (market.token !== null) return market;

  const contract = DeviceRental.bind(address);
  const token = contract.try_token();
  // The design documents no getter. The market's address then stands for its token, so that the amounts
  // are neither lost nor added to another token's.
  market.token = ensureToken(token.reverted ? address : token.value);
  // These two change, so reading them needs an archive node. From its deployment, events give both.
  if (market.feeBps === null) {
    const owner = contract.try_owner();
    if (!owner.reverted) setOwner(market, owner.value);
    const feeBps = contract.try_getFee();
    if (!feeBps.reverted) market.feeBps = feeBps.value;
  }
  market.save();
  return market;
}

function ensureMarket(address: Address): MarketContract {
  return ensureContract(address, "RENTAL", "DeviceRental");
}

function setOwner(market: MarketContract, owner: Address): void {
  if (owner.equals(Address.zero())) market.owner = null;
  else market.owner = owner;
}
