import { createHash } from "node:crypto";
import type { Chain } from "../chain/types.ts";
import { UserError } from "../errors.ts";
import { addressesOf } from "../model/contracts.ts";
import { type Catalog, type ChainIdentity, type Deployment, readCatalog } from "../store/catalog.ts";
import type { Queryable } from "../store/database.ts";
import { FIRST_HOME } from "../store/homes.ts";
import { readSchemaState } from "../store/index-state.ts";
import type { IndexerOptions } from "./options.ts";

const OTHER_DATABASE = "Use another --data-dir or --database-url. Nothing was changed.";
const HEAD_TRIES = 10;

export function deploymentOf({ subgraph, contracts }: IndexerOptions): Deployment {
  const places = Object.entries(contracts).map(([name, { address, startBlock, endBlock = "" }]) =>
    `${name} ${address} ${startBlock} ${endBlock}`.trimEnd(),
  );
  const id = createHash("sha256")
    .update([subgraph.hash, ...places.sort()].join("\n"))
    .digest("hex");
  return { id, subgraphHash: subgraph.hash, contracts };
}

/** The node's chain and a home's catalog, once they are known to belong together. Changes nothing. */
export async function checkChain(
  chain: Chain,
  sql: Queryable,
  home: string = FIRST_HOME,
): Promise<{ identity: ChainIdentity; catalog: Catalog | undefined }> {
  const [identity, catalog] = await Promise.all([identityOf(chain), readCatalog(sql, home)]);
  checkIdentity(identity, catalog);
  return { identity, catalog };
}

export async function identityOf(chain: Chain): Promise<ChainIdentity> {
  return { chainId: await chain.chainId(), genesisHash: await chain.genesisHash() };
}

export function checkIdentity({ chainId, genesisHash }: ChainIdentity, catalog: Catalog | undefined): void {
  const stored = catalog?.chain;
  if (stored && stored.chainId !== chainId) {
    throw new UserError(
      `The database holds chain ${stored.chainId}, but the node serves chain ${chainId}. ${OTHER_DATABASE}`,
    );
  }
  if (stored?.genesisHash && genesisHash && stored.genesisHash !== genesisHash) {
    throw new UserError(
      `Chain ${chainId} was reset or is another one: the database began at block ${stored.genesisHash}, and the node at ${genesisHash}. ${OTHER_DATABASE}`,
    );
  }
}

/**
 * A rebuild takes the served index's place. With another schema and not one contract in common, by name or by
 * address, it is no new version but a second subgraph that was given the first one's database.
 */
export async function checkSameSubgraph(
  { contracts, tables }: IndexerOptions,
  catalog: Catalog | undefined,
  sql: Queryable,
): Promise<void> {
  const served = catalog?.generations.find(({ serving }) => serving);
  if (!served || served.subgraphSchema === tables?.schema) return;
  const addresses = Object.values(addressesOf(contracts));
  const theirs = Object.entries(served.deployment.contracts);
  const isShared = theirs.some(
    ([name, { address }]) => Object.hasOwn(contracts, name) || (address && addresses.includes(address)),
  );
  if (isShared || !(await readSchemaState(sql, served.schema))?.head) return;
  throw new UserError(
    `The database holds another subgraph's index, of ${theirs.map(([name]) => name).join(", ")}. ${OTHER_DATABASE}`,
  );
}

/**
 * A contract that has code was deployed by now, so an index that starts it later would lack its history. Another's
 * subgraph may hand a contract from one data source to the next at a block to come.
 */
export async function checkStartBlocks(
  { chain, contracts, tables, logger }: IndexerOptions,
  indexedTo: number,
): Promise<void> {
  const unreached = Object.entries(contracts).filter(([, { startBlock }]) => startBlock > indexedTo);
  if (unreached.length === 0) return;
  const { number: before } = await chain.head();
  const late = [];
  for (const [name, { address, startBlock }] of unreached)
    if (address && startBlock > before && (await chain.hasCode(address))) late.push({ name, startBlock });
  if (late.length === 0) return;
  // Asked again, since a contract may have been deployed meanwhile, or a balancer's lagging node may have answered.
  let head = before;
  for (let left = HEAD_TRIES; left > 0 && late.some(({ startBlock }) => startBlock > head); left--)
    head = Math.max(head, (await chain.head()).number);
  const wrong = late
    .filter(({ startBlock }) => startBlock > head)
    .map(({ name, startBlock }) => `${name} (${startBlock})`);
  if (wrong.length === 0) return;
  const problem = `The startBlock of ${wrong.join(", ")} is beyond the node's head, ${head}, where the contract already has code`;
  if (tables && wrong.length < Object.keys(contracts).length) return logger.warn({}, problem);
  throw new UserError(
    `${problem}. Give the block that deployed it, or let the node finish syncing. Nothing was changed.`,
  );
}
