import { setTimeout as sleep } from "node:timers/promises";
import {
  type Abi,
  type ContractFunctionArgs,
  type ContractFunctionName,
  type ContractFunctionReturnType,
  type DecodeFunctionResultParameters,
  decodeFunctionResult,
  type EncodeFunctionDataParameters,
  encodeFunctionData,
} from "viem";
import type { BlockRef, Chain, Hex } from "../../../engine/chain/types.ts";
import { UserError } from "../../../engine/errors.ts";
import { toHex } from "../../../engine/store/database.ts";
import type { Tables } from "../tables/typed-reader.ts";
import { type Figures, show, Unchecked } from "./figures.ts";

/** One protocol's comparison of its rows with its contracts' view functions. */
export type Check = (audit: Audit) => Promise<void>;

export interface Difference {
  entity: string;
  id: Hex;
  field: string;
  indexed: string;
  onChain: string;
  /** The habit of a contract that is known to bring it about. */
  cause?: string;
}

/** Figures of one kind that were not held against the chain. */
export interface Gap {
  what: string;
  reason: string;
  count: number;
}

type View = "pure" | "view";

/** A view function that reverted, or that the contract does not have. */
class ViewFailed extends Error {
  readonly view: string;

  constructor(view: string, address: Hex, how: string, options?: ErrorOptions) {
    super(`${view}() of ${address} ${how}`, options);
    this.view = view;
  }
}

const NO_BALANCES = new Unchecked("the node does not answer eth_getBalance");
const ROWS_AT_ONCE = 16;
// While anvil mines, it answers calls at its head with the next block's time. A true difference stays.
const SECOND_LOOK_MS = 500;

/** Compares the index with the chain at one block, and collects what differs. */
export class Audit {
  readonly tables: Tables;
  readonly block: BlockRef;
  /** Addresses by their names in networks.json. A contract that is absent was not indexed. */
  readonly contracts: Readonly<Record<string, Hex | undefined>>;
  /** The optional parts of the schema that this index does not have. */
  readonly lacking: readonly string[];
  readonly differences: Difference[] = [];
  /** The count of figures compared, by entity. */
  readonly compared = new Map<string, number>();
  /** The entity types whose rows were gone through, even if none of their figures could be had. */
  readonly examined = new Set<string>();
  readonly #gaps = new Map<string, Gap>();
  readonly #chain: Chain;

  constructor(
    chain: Chain,
    tables: Tables,
    block: BlockRef,
    contracts: Audit["contracts"],
    lacking: readonly string[] = [],
  ) {
    this.#chain = chain;
    this.tables = tables;
    this.block = block;
    this.contracts = contracts;
    this.lacking = lacking;
  }

  get gaps(): Gap[] {
    return [...this.#gaps.values()];
  }

  /** Records figures that cannot be checked. */
  skip(what: string, reason: string, count: number = 1): void {
    if (count === 0) return;
    const key = `${what} ${reason}`;
    this.#gaps.set(key, { what, reason, count: (this.#gaps.get(key)?.count ?? 0) + count });
  }

  /** `caller` is for views that answer only a party, or answer for whoever asks. */
  async read<
    const ContractAbi extends Abi,
    Name extends ContractFunctionName<ContractAbi, View>,
    const Args extends ContractFunctionArgs<ContractAbi, View, Name>,
  >(
    contract: Hex | Uint8Array,
    abi: ContractAbi,
    functionName: Name,
    args?: Args,
    caller?: Uint8Array,
  ): Promise<ContractFunctionReturnType<ContractAbi, View, Name, Args>> {
    const address = typeof contract === "string" ? contract : toHex(contract);
    const data = encodeFunctionData({ abi, functionName, args } as EncodeFunctionDataParameters);
    const result = await this.#chain.call(address, data, this.block, caller && toHex(caller));
    if (result.kind === "pruned") {
      throw new UserError(
        `The node has no state for block ${this.block.number}. Use an archive node, or let the index catch up.`,
      );
    }
    if (result.kind === "replaced") {
      throw new UserError(`Block ${this.block.number} is no longer on the chain. Let the index catch up.`);
    }
    if (result.kind === "reverted" || result.data === "0x") {
      throw new ViewFailed(functionName, address, "reverted");
    }
    try {
      const parameters = { abi, functionName, data: result.data } as DecodeFunctionResultParameters;
      return decodeFunctionResult(parameters) as ContractFunctionReturnType<ContractAbi, View, Name, Args>;
    } catch (cause) {
      throw new ViewFailed(functionName, address, "gave an answer of another shape", { cause });
    }
  }

  async coinBalance(address: Hex): Promise<bigint | Unchecked> {
    return (await this.#chain.balance(address, this.block)) ?? NO_BALANCES;
  }

  /** Compares each row's figures. A view that fails is a difference. */
  async compare<Row extends { id: Uint8Array }>(
    entity: string,
    rows: Row[],
    figuresOf: (row: Row) => Promise<Figures>,
  ): Promise<void> {
    const differencesOf = async (row: Row, counted: boolean): Promise<Difference[]> => {
      const id = toHex(row.id);
      try {
        return Object.entries(await figuresOf(row)).flatMap(([field, [indexed, onChain, cause]]) => {
          if (onChain instanceof Unchecked) {
            if (counted) this.skip(`${entity} ${field}`, onChain.reason);
            return [];
          }
          if (counted) this.compared.set(entity, (this.compared.get(entity) ?? 0) + 1);
          const sides = { indexed: show(indexed), onChain: show(onChain) };
          return sides.indexed === sides.onChain
            ? []
            : [{ entity, id, field, ...sides, ...(cause && { cause }) }];
        });
      } catch (error) {
        if (!(error instanceof ViewFailed)) throw error;
        return [{ entity, id, field: "id", indexed: id, onChain: error.message }];
      }
    };
    if (rows.length > 0) this.examined.add(entity);
    const first = await inGroups(rows, (row) => differencesOf(row, true));
    const doubted = rows.filter((_, index) => first[index]?.length);
    if (doubted.length === 0) return;
    await sleep(SECOND_LOOK_MS);
    for (const found of await inGroups(doubted, (row) => differencesOf(row, false)))
      this.differences.push(...found);
  }
}

async function inGroups<Row, Result>(rows: Row[], read: (row: Row) => Promise<Result>): Promise<Result[]> {
  const results: Result[] = [];
  for (let start = 0; start < rows.length; start += ROWS_AT_ONCE) {
    results.push(...(await Promise.all(rows.slice(start, start + ROWS_AT_ONCE).map(read))));
  }
  return results;
}

/** For a view that other deployments of a design lack: where it fails, its figure is reported as unchecked. */
export function orUnchecked<Result>(read: Promise<Result>): Promise<Result | Unchecked> {
  return read.catch((error: unknown) => {
    if (error instanceof ViewFailed) return new Unchecked(`the contract does not answer ${error.view}()`);
    throw error;
  });
}

/** Undefined where the view fails: for telling deployments apart, or trying another view next. */
export async function optional<Result>(read: Promise<Result>): Promise<Result | undefined> {
  const result = await orUnchecked(read);
  return result instanceof Unchecked ? undefined : (result as Result);
}
