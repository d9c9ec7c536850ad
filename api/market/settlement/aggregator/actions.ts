import { DemoTokenAbi, SettlementGatewayAbi } from "../../../../generated/abis.ts";
import type { Hex } from "../../../engine/chain/types.ts";
import type { Call } from "../../shared/sending/simulate.ts";

/** One transaction of the aggregator's. */
export type Action =
  | { kind: "offer"; order: Hex; provider: Hex; feeBps: number }
  | { kind: "timeout" | "settle"; order: Hex; provider: Hex; proposal: Hex }
  | { kind: "refund"; order: Hex }
  | { kind: "expire"; provider: Hex };

// A gateway that does not hold undelivered payments passes on its token's error.
const ABI = [...SettlementGatewayAbi, ...DemoTokenAbi.filter(({ type }) => type === "error")];

export function callOf(action: Action, address: Hex): Call {
  const call = (functionName: string, ...args: unknown[]): Call => ({
    address,
    abi: ABI,
    functionName,
    args,
  });
  switch (action.kind) {
    case "offer":
      return call("createProposal", action.order, action.provider, BigInt(action.feeBps));
    case "timeout":
      return call("timeoutProposal", action.proposal);
    case "settle":
      return call("executeSettlement", action.proposal);
    case "refund":
      return call("refundOrder", action.order);
    case "expire":
      return call("expireIntent", action.provider);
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
