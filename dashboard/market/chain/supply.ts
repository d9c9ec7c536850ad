import type { Address } from "viem";
import { ServiceTokenAbi } from "../../../generated/abis.ts";
import { callOf, type Run } from "./run.ts";

export async function changeSupply(
  run: Run,
  { how, token, holder, amount }: { how: "mint" | "burn"; token: Address; holder: Address; amount: bigint },
): Promise<undefined> {
  const label = `${how === "mint" ? "Mint" : "Burn"} ${run.amount(amount)}`;
  await run.send(how, label, callOf(token, ServiceTokenAbi, how, [holder, amount]));
}
