import type { AccountQuestion } from "../chain/account.ts";
import type { BlockRef, Chain, Hex } from "../chain/types.ts";
import { Missing } from "./interruptions.ts";

/** Answers the mappings' `getBalance` and `hasCode`, each at the end of the block being mapped. */
export class Accounts {
  readonly #chain: Pick<Chain, "account">;
  readonly #answers = new Map<string, bigint>();
  #answersAt: BlockRef | undefined;

  constructor(chain: Pick<Chain, "account">) {
    this.#chain = chain;
  }

  answer(question: AccountQuestion, address: Hex, block: BlockRef): bigint {
    if (this.#answersAt !== block) this.#answers.clear();
    this.#answersAt = block;
    const key = question + address;
    const answer = this.#answers.get(key);
    if (answer !== undefined) return answer;
    throw new Missing(
      async () => void this.#answers.set(key, await this.#chain.account(question, address, block)),
    );
  }
}
