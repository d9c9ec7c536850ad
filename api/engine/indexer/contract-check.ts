import { UserError } from "../errors.ts";
import { addressesOf } from "../model/contracts.ts";
import type { IndexerOptions } from "./options.ts";

/**
 * A mistyped address would otherwise be indexed as empty. Another's subgraph may name a contract that is gone or yet
 * to come, so it is refused only if it could hear nothing at all.
 */
export async function checkContracts({
  chain,
  contracts,
  subgraph,
  tables,
  logger,
}: IndexerOptions): Promise<void> {
  const listening = Object.entries(addressesOf(contracts)).filter(
    ([name]) => subgraph.dataSources.get(name)?.handlers.size,
  );
  const found = await Promise.all(
    listening.map(async ([name, address]) =>
      (await chain.hasCode(address)) ? [] : [`${name} (${address})`],
    ),
  );
  const absent = found.flat();
  if (absent.length === 0) return;
  const problem = `The node's chain has no code at ${absent.join(", ")}`;
  if (tables && absent.length < Object.keys(contracts).length) logger.warn({}, problem);
  else throw new UserError(`${problem}. Check ${tables ? "the addresses" : "networks.json"} and --rpc-url.`);
}
