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
import type { BlockRef, Chain, Hex } from "../chain/types.ts";
import { UserError } from "../errors.ts";
import { toHex } from "../store/database.ts";
import type { Tables } from "../store/typed-reader.ts";

/** One protocol's comparison of its rows with its contracts' view functions. */
export type Check = (audit: Audit) => Promise<void>;

export interface Difference {
  entity: string;
  id: Hex;
  field: string;
  indexed: string;
  onChain: string;
}

/** A stored value or a call's result. Bytes equal hex in any case; decimals equal bigints and numbers. */
export type Figure = Uint8Array | { toFixed(): string } | bigint | string | boolean | null | undefined;

type View = "pure" | "view";

/** A view function that reverted, or that the contract does not have. */
class ViewFailed extends Error {}

const ROWS_AT_ONCE = 16;
// While anvil mines, it answers calls at its head with the next block's time. A true difference stays.
const SECOND_LOOK_MS = 500;

/** Compares the index with the chain at one block, and collects what differs. */
export class Audit {
  readonly tables: Tables;
  readonly block: BlockRef;
  /** Addresses by their names in networks.json. A contract that is absent was not indexed. */
  readonly contracts: Readonly<Record<string, Hex | undefined>>;
  readonly differences: Difference[] = [];
  /** The count of figures compared, by entity. */
  readonly compared = new Map<string, number>();
  readonly #chain: Chain;

  constructor(chain: Chain, tables: Tables, block: BlockRef, contracts: Audit["contracts"]) {
    this.#chain = chain;
    this.tables = tables;
    this.block = block;
    this.contracts = contracts;
  }

  async read<
    const ContractAbi extends Abi,
    Name extends ContractFunctionName<ContractAbi, View>,
    const Args extends ContractFunctionArgs<ContractAbi, View, Name>,
  >(
    contract: Hex | Uint8Array,
    abi: ContractAbi,
    functionName: Name,
    args?: Args,
  ): Promise<ContractFunctionReturnType<ContractAbi, View, Name, Args>> {
    const address = typeof contract === "string" ? contract : toHex(contract);
    const data = encodeFunctionData({ abi, functionName, args } as EncodeFunctionDataParameters);
    const result = await this.#chain.call(address, data, this.block);
    if (result.kind === "pruned") {
      throw new UserError(
        `The node has no state for block ${this.block.number}. Use an archive node, or let the index catch up.`,
      );
    }
    if (result.kind === "replaced") {
      throw new UserError(`Block ${this.block.number} is no longer on the chain. Let the index catch up.`);
    }
    if (result.kind === "reverted" || result.data === "0x") {
      throw new ViewFailed(`${functionName}() of ${address} reverted`);
    }
    try {
      const parameters = { abi, functionName, data: result.data } as DecodeFunctionResultParameters;
      return decodeFunctionResult(parameters) as ContractFunctionReturnType<ContractAbi, View, Name, Args>;
    } catch (cause) {
      throw new ViewFailed(`${functionName}() of ${address} gave an answer of another shape`, { cause });
    }
  }

  /** Compares each row's figures, given as `field: [indexed, onChain]`. A view that fails is a difference. */
  async compare<Row extends { id: Uint8Array }>(
    entity: string,
    rows: Row[],
    figuresOf: (row: Row) => Promise<Record<string, [indexed: Figure, onChain: Figure]>>,
  ): Promise<void> {
    const differencesOf = async (row: Row, counted: boolean): Promise<Difference[]> => {
      const id = toHex(row.id);
      try {
        const figures = Object.entries(await figuresOf(row));
        if (counted && figures.length > 0)
          this.compared.set(entity, (this.compared.get(entity) ?? 0) + figures.length);
        return figures
          .map(([field, [indexed, onChain]]) => ({
            entity,
            id,
            field,
            indexed: show(indexed),
            onChain: show(onChain),
          }))
          .filter(({ indexed, onChain }) => indexed !== onChain);
      } catch (error) {
        if (!(error instanceof ViewFailed)) throw error;
        return [{ entity, id, field: "id", indexed: id, onChain: error.message }];
      }
    };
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

/** Undefined where the view fails: for functions that other deployments of a design may lack. */
export function optional<Result>(read: Promise<Result>): Promise<Result | undefined> {
  return read.catch((error: unknown) => {
    if (error instanceof ViewFailed) return undefined;
    throw error;
  });
}

function show(figure: Figure): string {
  if (figure instanceof Uint8Array) return toHex(figure);
  if (typeof figure === "string") return /^0x[0-9a-f]*$/i.test(figure) ? figure.toLowerCase() : figure;
  if (typeof figure === "object" && figure !== null) return figure.toFixed();
  return String(figure ?? null);
}
