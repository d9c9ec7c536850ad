import type { BlockRef } from "../../chain/types.ts";
import type { EntityType } from "../../model/entity-model.ts";

/** The ids of entities saved as "auto": the block's number, then a count over all types within that block. */
export class AutoIds {
  #block: BlockRef | undefined;
  #kept = 0;
  #count = 0;

  /** What a handler drew is drawn again unless it finished. */
  beginHandler(block: BlockRef): void {
    if (block !== this.#block) this.#kept = 0;
    this.#block = block;
    this.#count = this.#kept;
  }

  endHandler(): void {
    this.#kept = this.#count;
  }

  next({ name, fields: [{ scalar }] }: EntityType): string {
    if (scalar === "String") throw new Error(`${name} has ids of text, which cannot be "auto"`);
    const id = (BigInt(this.#block?.number ?? 0) << 32n) + BigInt(this.#count++);
    return scalar === "Int8" ? String(id) : `0x${id.toString(16).padStart(16, "0")}`;
  }
}
