import { type Abi, decodeErrorResult, type Hex, isHex } from "viem";
import {
  DailyFundingAbi,
  DeviceRentalAbi,
  ServiceAbi,
  ServiceControllerAbi,
  ServiceDirectoryAbi,
  ServiceInstanceAbi,
  ServiceManagerAbi,
  ServiceTokenAbi,
  SettlementGatewayAbi,
} from "../../../generated/abis.ts";
import { formatEnum, formatMoment } from "../../format.ts";
import { causesOf, cutShort, Problem } from "../problem.ts";

const ABIS = [
  DailyFundingAbi,
  DeviceRentalAbi,
  ServiceAbi,
  ServiceControllerAbi,
  ServiceDirectoryAbi,
  ServiceInstanceAbi,
  ServiceManagerAbi,
  ServiceTokenAbi,
  SettlementGatewayAbi,
] as const;
const ERRORS: Abi = (ABIS as readonly Abi[]).flat().filter(({ type }) => type === "error");

type ErrorName = Extract<(typeof ABIS)[number][number], { type: "error" }>["name"];
type ShowAmount = (baseUnits: bigint) => string;
type Wording = string | ((args: readonly [bigint, bigint, bigint], amount: ShowAmount) => string);

const ORDER_STATUSES = ["PENDING", "PROPOSED", "ACCEPTED", "FULFILLED", "REFUNDED", "CANCELLED"];
const when = (time: bigint): string => formatMoment(Number(time));
const tooMuch: Wording = ([, held, asked], amount) =>
  `Only ${amount(held)} can be withdrawn now, which is less than ${amount(asked)}.`;

/** What the market's contracts refuse whatever the allowance is. */
const OF_THE_MARKET: { [Name in ErrorName]?: Wording } = {
  AlreadyStopped: ([time]) => `This subscription was stopped at ${when(time)}, and cannot start again.`,
  BalanceExceeded: tooMuch,
  ControllerExists: "This account is already registered as a provider. Continue, and that step is skipped.",
  DescriptionTooLong: ([length, most]) => `The description is ${length} bytes long, and ${most} is the most.`,
  DeviceInactive: "Its owner has taken this device off the market.",
  InsufficientBalance: tooMuch,
  InsufficientDeliveryGas:
    "The transaction had too little gas to deliver the money. Leave the gas limit as it is.",
  InvalidAddress: "Money cannot be sent to that address.",
  InvalidOrder: ([, status]) =>
    `This order is already ${formatEnum(ORDER_STATUSES[Number(status)] ?? "CLOSED").toLowerCase()}.`,
  InvalidRecipient: "Money cannot be sent to that address.",
  NameTooLong: ([length, most]) => `The name is ${length} bytes long, and ${most} is the most.`,
  NoCapacity: "A service needs room for at least one subscriber.",
  NotAContract: "There is no contract at that address.",
  NotDue: ([time]) => `Today's payment has been made. The next is due at ${when(time)}.`,
  NothingHeld: "Nothing is held for this account any more.",
  OrderNotExpired: ([, time]) => `This order has not expired. It can be taken back after ${when(time)}.`,
  OrderNotFound: "The contract has no such order.",
  OwnableInvalidOwner: "The zero address cannot own a funding plan.",
  PaymentWindowOpen: ([, time]) =>
    `A provider has accepted this order, and has until ${when(time)} to be paid.`,
  ServiceFull: ([most]) => `This service is full: it takes ${most} at a time, and every place is paid for.`,
  Unauthorized:
    "The contract does not let this account do that. Check which account your wallet has selected.",
  WrongToken: "This subscription is paid in another token.",
  ZeroAddress: "The zero address cannot be used here.",
  ZeroAmount: "The amount must be more than zero.",
  ZeroUser: "A rental cannot be for the zero address.",
};

const OF_A_TOKEN: { [Name in ErrorName | "Error" | "Panic"]?: Wording } = {
  ERC20InsufficientAllowance: ([, allowed, needed], amount) =>
    `The holder has allowed ${amount(allowed)}, and this needs ${amount(needed)}.`,
  ERC20InsufficientBalance: ([, held, needed], amount) =>
    `The account holds ${amount(held)}, and this needs ${amount(needed)}.`,
  ERC20InvalidApprover: "The token refuses approvals from that address.",
  ERC20InvalidReceiver: "The token refuses that recipient.",
  ERC20InvalidSender: "The token refuses to move money from that address.",
  ERC20InvalidSpender: "The token refuses to approve that contract.",
  Error: ([reason]) => `The contract refused, in its own words: “${cutShort(String(reason))}”`,
  Panic: "The contract could not do its arithmetic. A number may be too large.",
  ReentrancyGuardReentrantCall: "The token called back into the contract, which refuses that.",
  SafeERC20FailedOperation: "The token refused the transfer. It may be paused, or have frozen an account.",
  ShortDelivery: ([, sent, received], amount) =>
    `This token keeps part of each transfer: of ${amount(sent)}, ${amount(received)} would arrive. The contract refuses such tokens.`,
};

/** A call that a contract refused. */
export class Revert extends Problem {
  /** Whether it is known that no allowance would help. */
  readonly isTheMarkets: boolean;

  constructor(message: string, isTheMarkets: boolean = false) {
    super(message);
    this.isTheMarkets = isTheMarkets;
  }
}

/** Undefined for a failure of the wallet or its node. */
export function asRevert(error: unknown, amount: ShowAmount): Revert | undefined {
  const causes = causesOf(error);
  const data = causes.map((link) => link.data).find((each): each is Hex => isHex(each) && each.length >= 10);
  if (data) return explainRevert(data, amount);
  const isRevert = causes.some(
    ({ code, message }) => code === 3 || /revert|invalid ?(fe)?opcode/i.test(String(message)),
  );
  return isRevert ? new Revert("The contract refused, and gave no reason.") : undefined;
}

export function explainRevert(data: Hex, amount: ShowAmount): Revert {
  try {
    const { errorName, args = [] } = decodeErrorResult({ abi: ERRORS, data });
    const own = OF_THE_MARKET[errorName as ErrorName];
    const wording =
      own ?? OF_A_TOKEN[errorName as ErrorName] ?? `The contract refused, with the error ${errorName}.`;
    return new Revert(
      typeof wording === "string" ? wording : wording(args as never, amount),
      own !== undefined,
    );
  } catch {
    return new Revert(`The contract or its token refused, with an error of its own (${data.slice(0, 10)}).`);
  }
}
