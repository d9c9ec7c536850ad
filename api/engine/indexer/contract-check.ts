import { UserError } from "../errors.ts";
import type { IndexerOptions } from "./options.ts";

/** A mistyped address would otherwise be indexed as an empty market. */
export async function checkContracts({ chain, contracts }: IndexerOptions): Promise<void> {
  const problems = await Promise.all(
    Object.entries(contracts).map(async ([name, { address }]) =>
      (await chain.hasCode(address)) ? [] : [`${name} (${address})`],
    ),
  );
  if (problems.flat().length > 0) {
    throw new UserError(
      `The node's chain has no code at ${problems.flat().join(", ")}. Check networks.json and --rpc-url.`,
    );
  }
}
