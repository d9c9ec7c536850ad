import { Bytes, ethereum } from "@graphprotocol/graph-ts";
import {
  GatewayService,
  Position,
  PositionMovement,
  Service,
  ServiceSubscription,
} from "../generated/schema";
import { childId } from "../shared/ids";
import { ensurePaidToken } from "../shared/token";
import { isVouchedFor } from "./services";

/** An unsaved position that still needs its figures. */
export function newPosition(opening: ServiceSubscription, kind: string): Position {
  const position = new Position(opening.id);
  position.kind = kind;
  position.user = opening.user;
  position.service = opening.service;
  position.token = Service.load(opening.service)!.token;
  position.openedAt = opening.createdAt;
  position.principalKnown = true;
  position.interestKnown = true;
  position.movementCount = 0;
  return position;
}

/** Saves the position with one more movement, and returns that unsaved and without its amounts. */
export function addMovement(
  event: ethereum.Event,
  service: GatewayService,
  position: Position,
  kind: string,
  token: Bytes,
): PositionMovement {
  position.selfReported = !isVouchedFor(service);
  position.movementCount = position.movementCount + 1;
  position.save();

  const movement = new PositionMovement(childId(position.id, position.movementCount));
  movement.position = position.id;
  movement.provider = service.provider;
  movement.kind = kind;
  movement.token = ensurePaidToken(token, event.block.timestamp);
  movement.amountKnown = true;
  movement.interestKnown = true;
  movement.selfReported = position.selfReported;
  movement.timestamp = event.block.timestamp;
  movement.blockNumber = event.block.number;
  movement.transactionHash = event.transaction.hash;
  return movement;
}

/** A subscription shows its position's figures, so it takes the position's standing too. */
export function link(id: Bytes, position: Position): void {
  const subscription = ServiceSubscription.load(id);
  if (subscription == null || !subscription.user.equals(position.user)) return;
  const linked = subscription.position;
  if (linked !== null && !linked.equals(position.id)) return;
  if (linked !== null && position.closedAt === null && subscription.selfReported == position.selfReported)
    return;
  subscription.position = position.id;
  subscription.selfReported = position.selfReported;
  subscription.endedAt = position.closedAt;
  subscription.save();
}
