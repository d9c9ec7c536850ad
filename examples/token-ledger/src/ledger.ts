import { Address, BigDecimal, BigInt, store } from "@graphprotocol/graph-ts";
import { Holding, Token, Transfer } from "../generated/schema";
import { ERC20, Transfer as TransferEvent } from "../generated/Token/ERC20";

export function handleTransfer(event: TransferEvent): void {
  const token = tokenAt(event.address);
  const unit = BigInt.fromI32(10).pow(token.decimals as u8);
  const amount = event.params.value.divDecimal(unit.toBigDecimal());

  if (event.params.from == Address.zero()) token.supply = token.supply.plus(amount);
  else changeBalance(token, event.params.from, amount.neg(), event.block.timestamp);
  if (event.params.to == Address.zero()) token.supply = token.supply.minus(amount);
  else changeBalance(token, event.params.to, amount, event.block.timestamp);
  token.save();

  const transfer = new Transfer(event.transaction.hash.toHexString() + "-" + event.logIndex.toString());
  transfer.token = token.id;
  transfer.from = event.params.from;
  transfer.to = event.params.to;
  transfer.amount = amount;
  transfer.sender = event.transaction.from;
  transfer.blockNumber = event.block.number;
  transfer.timestamp = event.block.timestamp;
  transfer.save();
}

function tokenAt(address: Address): Token {
  const known = Token.load(address.toHexString());
  if (known) return known;
  const contract = ERC20.bind(address);
  const token = new Token(address.toHexString());
  token.symbol = contract.symbol();
  token.decimals = contract.decimals();
  token.supply = BigDecimal.zero();
  token.holderCount = 0;
  return token;
}

/** Counts holders on `token`, which the caller saves. */
function changeBalance(token: Token, holder: Address, change: BigDecimal, time: BigInt): void {
  const id = token.id + "-" + holder.toHexString();
  let holding = Holding.load(id);
  if (!holding) {
    holding = new Holding(id);
    holding.token = token.id;
    holding.holder = holder;
    holding.balance = BigDecimal.zero();
    holding.since = time;
    token.holderCount += 1;
  }
  holding.balance = holding.balance.plus(change);
  if (holding.balance == BigDecimal.zero()) {
    store.remove("Holding", id);
    token.holderCount -= 1;
  } else {
    holding.save();
  }
}
