import { type Abi, encodeFunctionData, hexToBigInt, parseAbiItem, size, slice } from "viem";
import type { Chain, Hex } from "../../../engine/chain/types.ts";
import { UserError } from "../../../engine/errors.ts";
import { addressesOf, type Contracts } from "../../../engine/model/contracts.ts";

/** What tells one kind of contract from the others, in our deployments and the originals. */
export interface ContractMarks {
  /** One answer is enough, since revisions differ. An address must not be zero, as it is in the code behind a proxy. */
  views: string[];
  alwaysBehindProxy?: boolean;
}

type Kinds = Readonly<Record<string, ContractMarks>>;

/** A proxy refuses this view, and the code behind it answers. */
const IMPLEMENTATION_MARK = "proxiableUUID() returns (bytes32)";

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

async function problemWith(
  chain: Node,
  known: Kinds,
  name: string,
  address: Hex,
): Promise<string | undefined> {
  const { views: marks, alwaysBehindProxy } = known[name] ?? {};
  if (!marks) return undefined;
  const [answers, isImplementation] = await Promise.all([
    Promise.all(marks.map((mark) => ask(chain, address, mark))),
    alwaysBehindProxy && bears(chain, address, [IMPLEMENTATION_MARK]),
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
