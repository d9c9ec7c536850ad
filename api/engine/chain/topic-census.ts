import { toEventSelector } from "viem/utils";
import type { Hex } from "./types.ts";

/** Events of the token and proxy standards and of OpenZeppelin's bases, which fill every public chain. */
const STANDARD_EVENTS = [
  "Transfer(address,address,uint256)",
  "Approval(address,address,uint256)",
  "ApprovalForAll(address,address,bool)",
  "TransferSingle(address,address,address,uint256,uint256)",
  "TransferBatch(address,address,address,uint256[],uint256[])",
  "Deposit(address,address,uint256,uint256)",
  "Withdraw(address,address,address,uint256,uint256)",
  "OwnershipTransferred(address,address)",
  "OwnershipTransferStarted(address,address)",
  "RoleGranted(bytes32,address,address)",
  "RoleRevoked(bytes32,address,address)",
  "RoleAdminChanged(bytes32,bytes32,bytes32)",
  "Upgraded(address)",
  "AdminChanged(address,address)",
  "BeaconUpgraded(address)",
  "Initialized(uint8)",
  "Initialized(uint64)",
  "Paused(address)",
  "Unpaused(address)",
];
const STANDARD_TOPICS = new Set(STANDARD_EVENTS.map((event) => toEventSelector(`event ${event}`)));

/** Asking by address costs a query for each new listener, which is about the cost of this many logs. */
const LOGS_PER_LISTENER = 20;
/** Past this many listeners, a standard topic too must be seen to be common. */
const FEW_LISTENERS = 32;

/** Learns which topics strangers emit so often that they are cheaper to ask for by address. */
export class TopicCensus {
  readonly #strangers = new Map<Hex, number>();
  readonly #common = new Set<Hex>();

  sawStranger(topic: Hex, count: number): void {
    this.#strangers.set(topic, (this.#strangers.get(topic) ?? 0) + count);
  }

  /** Once seen to be common, a topic stays so. */
  isCommon(topic: Hex, listeners: number): boolean {
    if ((this.#strangers.get(topic) ?? 0) > LOGS_PER_LISTENER * (listeners + 1)) this.#common.add(topic);
    return this.#common.has(topic) || (listeners <= FEW_LISTENERS && STANDARD_TOPICS.has(topic));
  }
}
