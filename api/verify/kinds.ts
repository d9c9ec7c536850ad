import { type Abi, encodeFunctionData, hexToBigInt, parseAbiItem, size, slice } from "viem";
import type { Chain, Hex } from "../chain/types.ts";
import { UserError } from "../errors.ts";

/**
 * Views that tell each kind of contract from the others, in our deployments and the originals. One answer is
 * enough, since revisions differ. An address must not be zero, as it is in the code behind a proxy.
 */
const MARKS: Record<string, string[]> = {
  ServiceManager: ["countServiceControllers() returns (uint256)"],
  DeviceRental: ["getLastestOrderId() returns (uint256)", "getAvailableFees() returns (uint256)"],
  SettlementGateway: ["settings() returns (address)", "accessManager() returns (address)"],
  GatewaySettings: ["treasuryAddress() returns (address)", "aggregatorAddress() returns (address)"],
  AccessManager: ["superAdmin() returns (address)", "pasarAdmin() returns (address)"],
  TimelockAdmin: ["getMinDelay() returns (uint256)"],
  ServiceGateway: ["getAccessControl() returns (address)"],
  FeeManager: ["getGatewayFeesOwner() returns (address)"],
  SmartWalletFactory: ["getSmartWalletAddress(address) returns (address)"],
  FeeComptroller: ["MAX_FEE_USD() returns (uint256)", "getMinFeeUSD(uint8) returns (uint256)"],
};
/** A proxy refuses this view, and the code behind it answers. */
const IMPLEMENTATION_MARK = "proxiableUUID() returns (bytes32)";
const OWNER_MARK = "owner() returns (address)";

type Node = Pick<Chain, "call" | "hasCode">;

/** Refuses a contract that has code but is not what networks.json calls it, which would index as an empty market. */
export async function checkKinds(
  chain: Node,
  contracts: Readonly<Record<string, { address: Hex }>>,
): Promise<void> {
  const problems = await Promise.all(
    Object.entries(contracts).map(([name, { address }]) => problemWith(chain, name, address)),
  );
  const found = problems.filter((problem) => problem !== undefined);
  if (found.length > 0) throw new UserError(`${found.join(" ")} Check networks.json and --rpc-url.`);
}

async function problemWith(chain: Node, name: string, address: Hex): Promise<string | undefined> {
  const marks = MARKS[name];
  if (!marks) return undefined;
  const [answers, isImplementation] = await Promise.all([
    Promise.all(marks.map((mark) => ask(chain, address, mark))),
    isCodeOfAProxy(chain, name, address),
  ]);
  if (answers.includes("given") && !isImplementation) return undefined;
  if (isImplementation || answers.includes("zero")) {
    return `${name} (${address}) is not initialized, or is the code behind a proxy: give the proxy's own address.`;
  }
  // A node that is still syncing has no code there yet, which the indexer reports when it matters.
  if (!(await chain.hasCode(address))) return undefined;
  const views = marks.map((mark) => `${mark.split("(")[0]}()`).join(" or ");
  const kinds = await Promise.all(
    Object.entries(MARKS).map(async ([kind, own]) => ((await bears(chain, address, own)) ? [kind] : [])),
  );
  const [likely] = kinds.flat();
  return `${name} (${address}) is another kind of contract: it does not answer ${views}.${likely ? ` It answers as ${likely} does.` : ""}`;
}

/** For the kinds whose marks are constants, which their bare code gives too. */
async function isCodeOfAProxy(chain: Node, name: string, address: Hex): Promise<boolean> {
  if (name !== "FeeComptroller" && name !== "FeeManager") return false;
  if (!(await bears(chain, address, [IMPLEMENTATION_MARK]))) return false;
  // A fee manager may also be initialized and used with no proxy.
  return name === "FeeComptroller" || (await ask(chain, address, OWNER_MARK)) === "zero";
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
