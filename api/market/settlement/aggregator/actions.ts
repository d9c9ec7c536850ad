import { getAbiItem, toFunctionSelector } from "viem";
import { DemoTokenAbi, SettlementGatewayAbi } from "../../../../generated/abis.ts";
import type { Hex } from "../../../engine/chain/types.ts";
import type { Payload } from "../../shared/sending/mempool.ts";
import type { Call } from "../../shared/sending/simulate.ts";

/** One transaction of the aggregator's. */
export type Action =
  | { kind: "offer"; order: Hex; provider: Hex; feeBps: number }
  | { kind: "timeout" | "settle"; order: Hex; provider: Hex; proposal: Hex }
  | { kind: "refund"; order: Hex }
  | { kind: "expire"; provider: Hex };

// A gateway that does not hold undelivered payments passes on its token's error.
const ABI = [...SettlementGatewayAbi, ...DemoTokenAbi.filter(({ type }) => type === "error")];

const FUNCTIONS = {
  offer: "createProposal",
  timeout: "timeoutProposal",
  settle: "executeSettlement",
  refund: "refundOrder",
  expire: "expireIntent",
} as const;

export function isAction({ data }: Payload): boolean {
  return Object.values(FUNCTIONS).some((name) =>
    data?.startsWith(toFunctionSelector(getAbiItem({ abi: SettlementGatewayAbi, name }))),
  );
}

export function callOf(action: Action, address: Hex): Call {
  const call = (...args: unknown[]): Call => ({
    address,
    abi: ABI,
    functionName: FUNCTIONS[action.kind],
    args,
  });
  switch (action.kind) {
    case "offer":
      return call(action.order, action.provider, BigInt(action.feeBps));
    case "timeout":
    case "settle":
      return call(action.proposal);
    case "refund":
      return call(action.order);
    case "expire":
      return call(action.provider);
  }
}

/** Starts with the order or provider that it is about. No two actions share a name. */
export function nameOf(action: Action): string {
  switch (action.kind) {
    case "offer":
      return `${action.order} offer to ${action.provider} at ${action.feeBps} bps`;
    case "timeout":
      return `${action.order} timeout of ${action.provider}`;
    case "settle":
      return `${action.order} settlement to ${action.provider}`;
    case "refund":
      return `${action.order} refund`;
    case "expire":
      return `${action.provider} expiry of its intent`;
  }
}
