import { type Abi, encodeFunctionData, hexToBigInt, parseAbiItem, size, slice } from "viem";
import type { Chain, Hex } from "../../../engine/chain/types.ts";
import { UserError } from "../../../engine/errors.ts";
import { addressesOf, type Contracts } from "../../../engine/model/contracts.ts";

/** What tells one kind of contract from the others, in our deployments and the originals. */
export interface ContractMarks {
  /** One answer is enough, since revisions differ. An address must not be zero, as it is in the code behind a proxy. */
  views: string[];
  /** For a kind whose views are constants, which its bare code gives too: whether it is always behind a proxy. */
  proxy?: "always" | "optional";
  /** A contract without which nothing fails, and what is then lost unnoticed. */
  companion?: { name: string; loss: string };
}

type Kinds = Readonly<Record<string, ContractMarks>>;

/** A proxy refuses this view, and the code behind it answers. */
const IMPLEMENTATION_MARK = "proxiableUUID() returns (bytes32)";
const OWNER_MARK = "owner() returns (address)";

type Node = Pick<Chain, "call" | "hasCode">;

/** Refuses a contract that has code but is not what networks.json calls it, which would index as an empty market. */
export async function checkKinds(
  chain: Node,
  protocols: readonly { contracts: Kinds }[],
  contracts: Contracts,
): Promise<void> {
  const known: Kinds = Object.assign({}, ...protocols.map((protocol) => protocol.contracts));
  const problems = await Promise.all(
    Object.entries(addressesOf(contracts)).map(([name, address]) => problemWith(chain, known, name, address)),
  );
  const found = problems.filter((problem) => problem !== undefined);
  if (found.length > 0) throw new UserError(`${found.join(" ")} Check networks.json and --rpc-url.`);
}

export function missingCompanions(
  protocols: readonly { contracts: Kinds }[],
  contracts: Contracts,
): string[] {
  return protocols
    .flatMap((protocol) => Object.entries(protocol.contracts))
    .flatMap(([name, { companion }]) =>
      companion && contracts[name] && !contracts[companion.name]
        ? `networks.json names ${name} but no ${companion.name}, so ${companion.loss}.`
        : [],
    );
}

async function problemWith(
  chain: Node,
  known: Kinds,
  name: string,
  address: Hex,
): Promise<string | undefined> {
  const { views: marks, proxy } = known[name] ?? {};
  if (!marks) return undefined;
  const [answers, isImplementation] = await Promise.all([
    Promise.all(marks.map((mark) => ask(chain, address, mark))),
    proxy && isCodeOfAProxy(chain, proxy, address),
  ]);
  if (answers.includes("given") && !isImplementation) return undefined;
  if (isImplementation || answers.includes("zero")) {
    return `${name} (${address}) is not initialized, or is the code behind a proxy: give the proxy's own address.`;
  }
  // A node that is still syncing has no code there yet, which the indexer reports when it matters.
  if (!(await chain.hasCode(address))) return undefined;
  const views = marks.map((mark) => `${mark.split("(")[0]}()`).join(" or ");
  const kinds = await Promise.all(
    Object.entries(known).map(async ([kind, own]) =>
      (await bears(chain, address, own.views)) ? [kind] : [],
    ),
  );
  const [likely] = kinds.flat();
  return `${name} (${address}) is another kind of contract: it does not answer ${views}.${likely ? ` It answers as ${likely} does.` : ""}`;
}

async function isCodeOfAProxy(chain: Node, proxy: ContractMarks["proxy"], address: Hex): Promise<boolean> {
  if (!(await bears(chain, address, [IMPLEMENTATION_MARK]))) return false;
  return proxy === "always" || (await ask(chain, address, OWNER_MARK)) === "zero";
}

async function bears(chain: Node, address: Hex, marks: string[]): Promise<boolean> {
  return (await Promise.all(marks.map((mark) => ask(chain, address, mark)))).includes("given");
}

/** A number argument is zero, and an address the contract's own. */
async function ask(chain: Node, address: Hex, mark: string): Promise<"given" | "zero" | "none"> {
  const abi: Abi = [parseAbiItem(`function ${mark}` as string)];
  const args = mark.includes("(address) returns") ? [address] : mark.includes("() returns") ? [] : [0];
  const result = await chain.call(address, encodeFunctionData({ abi, args }), "latest");
  if (result.kind !== "returned" || size(result.data) < 32) return "none";
  return mark.endsWith("(address)") && hexToBigInt(slice(result.data, 0, 32)) === 0n ? "zero" : "given";
}
