import { BaseError, ContractFunctionRevertedError } from "viem";
import { describeError } from "../../../engine/errors.ts";

/** One line, such as `ERC20InsufficientBalance(0x…, 0, 5)`. */
export function reasonOf(error: unknown): string {
  if (!(error instanceof BaseError)) return describeError(error);
  const revert = error.walk((cause) => cause instanceof ContractFunctionRevertedError);
  const text =
    revert instanceof ContractFunctionRevertedError && revert.data
      ? `${revert.data.errorName}(${(revert.data.args ?? []).join(", ")})`
      : error.details || error.shortMessage;
  // A contract chooses its own revert text, which must not reach a terminal raw.
  return describeError(text).replace(/[\s\p{Cc}]+/gu, " ");
}

/** A revert or data of another shape, as against trouble with the node. */
export function isContractsAnswer(error: unknown): boolean {
  const isAnswer = (cause: unknown): boolean =>
    cause instanceof ContractFunctionRevertedError ||
    (cause instanceof Error &&
      /^(AbiDecoding|ContractFunctionZeroData|ExecutionReverted|PositionOutOfBounds)/.test(cause.name));
  return error instanceof BaseError && error.walk(isAnswer) !== null;
}

/** Whether the node itself says that the EVM reverted. viem takes any internal error of a call for that. */
export function isRevert(error: unknown): boolean {
  return error instanceof BaseError && /revert/i.test(error.details ?? "");
}
