import { type Address, erc20Abi } from "viem";
import { shortAddress } from "../../format.ts";
import { Problem } from "../problem.ts";
import { Revert } from "./reverts.ts";
import { type Call, callOf, type Run } from "./run.ts";

export async function requireFunds(run: Run, token: Address, amount: bigint): Promise<void> {
  const held = await run.read(token, erc20Abi, "balanceOf", [run.account]);
  if (held < amount)
    throw new Problem(`Your wallet holds ${run.amount(held)}, and this needs ${run.amount(amount)}.`);
}

/** Makes the allowance exactly `amount`. */
export async function allow(run: Run, token: Address, spender: Address, amount: bigint): Promise<void> {
  const present = await run.read(token, erc20Abi, "allowance", [run.account, spender]);
  if (present === amount) return;
  const approval = callOf(token, erc20Abi, "approve", [spender, amount]);
  const refusal = await refusalOf(run, approval);
  if (refusal) {
    if (present === 0n || amount === 0n) throw refusal;
    // Some tokens change an allowance only from or to zero.
    await allow(run, token, spender, 0n);
    const again = await refusalOf(run, approval);
    if (again) throw again;
  }
  const label =
    amount === 0n
      ? `Set the allowance of ${shortAddress(spender)} to zero`
      : `Allow exactly ${run.amount(amount)}`;
  await run.send(run.freshKey(`allow ${amount}`), label, approval);
}

/** Sends a call that takes `amount` from the account, after allowing it that much if need be. `check` runs before each. */
export async function pay(
  run: Run,
  label: string,
  call: Call,
  token: Address,
  amount: bigint,
  check?: () => Promise<void>,
): Promise<void> {
  if (!run.isDone("pay") && amount > 0n && call.to) {
    await check?.();
    await requireFunds(run, token, amount);
    // The contracts take the money last, so their other refusals show before anything is allowed.
    await run.simulate(call).catch((error) => {
      if (!(error instanceof Revert) || error.isTheMarkets) throw error;
    });
    const allowed = await run.read(token, erc20Abi, "allowance", [run.account, call.to]);
    if (allowed < amount) await allow(run, token, call.to, amount);
    await check?.();
  }
  await run.send("pay", label, call);
}

/** A token may answer with true, with nothing, or with false in place of a revert. */
async function refusalOf(run: Run, approval: Call): Promise<Revert | undefined> {
  try {
    const answer = await run.simulate(approval);
    return answer === "0x" || BigInt(answer) !== 0n
      ? undefined
      : new Revert("The token refused the allowance.");
  } catch (error) {
    if (error instanceof Revert) return error;
    throw error;
  }
}
