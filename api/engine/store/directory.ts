import type { Hex } from "../chain/types.ts";
import { addressesOf } from "../model/contracts.ts";
import { type Catalog, type ChainIdentity, type Deployment, ensureSchema, readCatalog } from "./catalog.ts";
import type { Database, Queryable } from "./database.ts";
import { keepingReaders } from "./grants.ts";
import { FIRST_HOME, homeNumbered, numberOfHome } from "./homes.ts";
import { hasWriter, lockDirectory } from "./writer/lock.ts";

/** What a network is called until an indexer names it. Releases before format 5 stored no name. */
export const UNNAMED = "default";

/** The position of a network that took the first one's place. Only from such a one can an older one take it back. */
const SUCCESSOR = -1;

const DIRECTORY_TABLE = `create table tollgraph.network (
  name text primary key,
  number integer not null unique,
  position integer not null,
  chain_id bigint not null
)`;

export interface StoredNetwork {
  name: string;
  home: string;
  chainId: number;
  isNamed: boolean;
}

/** An entry of `networks.json`, as an indexer knows it before it has a home. */
export interface NetworkEntry {
  name: string;
  /** Its place among several that are indexed together; undefined for one alone. */
  position?: number | undefined;
  /** The addresses of the file's other entries, by name, whether or not they are indexed. */
  others: Readonly<Record<string, readonly Hex[]>>;
}

export interface Claim extends NetworkEntry {
  chain: ChainIdentity;
  deployment: Deployment;
}

/** The networks that a database holds, in the order in which they were last named together. */
export async function readDirectory(sql: Queryable): Promise<StoredNetwork[]> {
  const [can] = await sql`
    select has_table_privilege(to_regclass('tollgraph.network'), 'select') as list,
      to_regclass('tollgraph.catalog') is not null as catalog`;
  const rows = can?.list ? await sql`select * from tollgraph.network order by position, number` : [];
  const named = rows.map(({ name, number, chain_id }) => ({
    name,
    home: homeNumbered(number),
    chainId: Number(chain_id),
    isNamed: true,
  }));
  if (!can?.catalog || named.some(({ home, name }) => home === FIRST_HOME || name === UNNAMED)) return named;
  const unnamed = await sql`select chain_id from tollgraph.catalog`;
  return [
    ...named,
    ...unnamed.map(({ chain_id }) => ({
      name: UNNAMED,
      home: FIRST_HOME,
      chainId: Number(chain_id),
      isNamed: false,
    })),
  ];
}

/** The one of `stored` that a reader means by a name. An only network that has none yet answers to an only name. */
export function networkNamed(
  stored: readonly StoredNetwork[],
  name: string,
  isOnlyName: boolean,
): StoredNetwork | undefined {
  const [first] = stored;
  if (isOnlyName && stored.length === 1 && !first?.isNamed) return first && { ...first, name };
  return stored.find((network) => network.name === name);
}

/** The home that already holds an entry's index, if any does. Changes nothing. */
export async function findHome(sql: Queryable, claim: Claim): Promise<string | undefined> {
  const stored = await readDirectory(sql);
  const own = stored.find(({ name, isNamed }) => isNamed && name === claim.name);
  if (own) return own.home;
  for (const { name, home, chainId, isNamed } of stored) {
    if (isNamed && (Object.hasOwn(claim.others, name) || chainId !== claim.chain.chainId)) continue;
    const catalog = await readCatalog(sql, home);
    if (catalog && (isNamed ? isRenamed(claim, catalog) : isHeirOf(claim, catalog))) return home;
  }
  return undefined;
}

/** Lists an entry under its name, in the home that `findHome` gives or in a new one. */
export async function claimHome(database: Database, claim: Claim): Promise<string> {
  const { name, position, chain } = claim;
  const { home } = await database.begin(async (sql) => {
    await lockDirectory(sql);
    const found = await findHome(sql, claim);
    const [exists] =
      await sql`select to_regclass('tollgraph.network') is not null as list, to_regclass('tollgraph.catalog') is not null as catalog`;
    await ensureSchema(sql, FIRST_HOME);
    if (!exists?.list)
      await keepingReaders(sql, FIRST_HOME, async () => void (await sql.unsafe(DIRECTORY_TABLE)));
    const listed = await sql`select number, position from tollgraph.network`;
    const after = (column: string, least: number): number =>
      Math.max(least, ...listed.map((row) => row[column] + 1));
    // The first home is kept for the first network named, whichever node answers first.
    const takesFirst = !position && !exists?.catalog && !listed.some(({ number }) => number === 1);
    const number = found ? numberOfHome(found) : takesFirst ? 1 : after("number", 2);
    const mayLead = !found || listed.some((row) => row.position === SUCCESSOR && row.number !== number);
    const succeeded = mayLead ? await predecessorOf(sql, claim) : undefined;
    if (succeeded || position === 0) {
      await sql`update tollgraph.network set position = ${after("position", 1)}
        where position = ${SUCCESSOR} or name = ${succeeded?.name ?? null}`;
    }
    const place = succeeded ? SUCCESSOR : position;
    await sql`
      insert into tollgraph.network as listed values (${name}, ${number}, ${place ?? after("position", 0)}, ${chain.chainId})
      on conflict (number) do update
      set name = excluded.name, chain_id = excluded.chain_id, position = coalesce(${place ?? null}::int, listed.position)`;
    return { home: homeNumbered(number) };
  });
  return home;
}

/**
 * An entry that is indexed alone, on the chain of a first network that has left both the file and its indexer, is
 * that network's next deployment under another name. Readers that name no network then mean the entry.
 */
async function predecessorOf(
  sql: Queryable,
  { position, others, chain }: Claim,
): Promise<StoredNetwork | undefined> {
  const [first] = await readDirectory(sql);
  if (!first || position !== undefined || Object.hasOwn(others, first.name)) return undefined;
  return first.chainId === chain.chainId && !(await hasWriter(sql, first.home)) ? first : undefined;
}

function isOnChain({ chain }: Claim, { chain: stored }: Catalog): boolean {
  const isReset = chain.genesisHash && stored.genesisHash && chain.genesisHash !== stored.genesisHash;
  return chain.chainId === stored.chainId && !isReset;
}

/** The very same index, under a name that the file no longer has. */
function isRenamed(claim: Claim, catalog: Catalog): boolean {
  const served = catalog.generations.find(({ serving }) => serving);
  return isOnChain(claim, catalog) && served?.deployment.id === claim.deployment.id;
}

/** An index without a name goes to the entry that has its contracts, or else to one that is indexed alone. */
function isHeirOf(claim: Claim, catalog: Catalog): boolean {
  const served = catalog.generations.find(({ serving }) => serving);
  const theirs = Object.values(addressesOf(served?.deployment.contracts ?? {}));
  const likeness = (addresses: readonly Hex[]): number => {
    const shared = theirs.filter((address) => addresses.includes(address)).length;
    return shared / Math.max(1, theirs.length + addresses.length - shared);
  };
  const own = likeness(Object.values(addressesOf(claim.deployment.contracts)));
  const best = Math.max(0, ...Object.values(claim.others).map(likeness));
  if (claim.position === undefined && best === 0) return true;
  return isOnChain(claim, catalog) && (own > 0 || theirs.length === 0) && own >= best;
}
