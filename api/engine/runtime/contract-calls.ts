import { Replaced } from "../chain/faults.ts";
import type { BlockRef, Chain, Hex } from "../chain/types.ts";
import { Halt } from "../errors.ts";
import type { SourceKind } from "../model/subgraph.ts";
import { encodeCall } from "./contract-functions.ts";
import { Missing } from "./interruptions.ts";
import type { ContractCall, MappingHost } from "./mapping-module.ts";

// One answer can be megabytes long, and one block can ask for thousands.
const MOST_DIGITS_KEPT = 2 ** 24;

/** Answers the mappings' `eth_call`s, each at the end of the block being mapped. */
export class ContractCalls {
  readonly #chain: Pick<Chain, "call">;
  readonly #constantCalls: ReadonlySet<string>;
  /** Null stands for a revert. */
  readonly #answers = new Map<string, Hex | null>();
  #answersAt: BlockRef | undefined;
  #digitsKept = 0;

  constructor(chain: Pick<Chain, "call">, constantCalls: ReadonlySet<string>) {
    this.#chain = chain;
    this.#constantCalls = constantCalls;
  }

  answer(source: SourceKind, call: ContractCall, block: BlockRef): ReturnType<MappingHost["call"]> {
    if (this.#answersAt !== block) this.#forget();
    this.#answersAt = block;

    const { data, outputs } = encodeCall(source, call);
    const key = call.address + data;
    const answer = this.#answers.get(key);
    if (answer === undefined) {
      throw new Missing(async () => {
        const fetched = await this.#ask(call, data, block);
        this.#answers.set(key, fetched);
        this.#digitsKept += key.length + (fetched?.length ?? 0);
      });
    }
    // As on graph-node, an empty or undecodable answer counts as a revert.
    const values = answer === null || answer === "0x" ? undefined : outputs.decode(answer);
    return values ? { shapes: outputs.shapes, values } : null;
  }

  /** Until a handler has finished, it may be run again and need its answers. */
  endHandler(): void {
    if (this.#digitsKept > MOST_DIGITS_KEPT) this.#forget();
  }

  #forget(): void {
    this.#answers.clear();
    this.#digitsKept = 0;
  }

  async #ask({ contract, address, name }: ContractCall, data: Hex, block: BlockRef): Promise<Hex | null> {
    let result = await this.#chain.call(address, data, block);
    if (result.kind === "pruned" && this.#constantCalls.has(`${contract}.${data.slice(0, 10)}`)) {
      result = await this.#chain.call(address, data, "latest");
    }
    if (result.kind === "replaced") throw new Replaced();
    if (result.kind === "pruned") {
      throw new Halt(
        `An archive node is needed: the mappings must read ${contract}.${name}() of ${address} at block ${block.number}, and the node has pruned that state.`,
      );
    }
    return result.kind === "returned" ? result.data : null;
  }
}
