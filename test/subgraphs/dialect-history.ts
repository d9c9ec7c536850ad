import { readFileSync } from "node:fs";
import {
  type EntityModel,
  type EntityType,
  entitiesOf,
  type StoredField,
} from "../../api/engine/model/entity-model.ts";
import { Random } from "../../api/market/shared/demo/random.ts";
import { packagePath } from "../../api/paths.ts";
import type { TestChain } from "../support/chain.ts";
import { deployEmitter, type RawLog } from "../support/log-emitter.ts";

const ROUNDS = 5;
const LOGS_PER_TRANSACTION = 20;
const TEXT_IDS = ["a", "B", "10", "9", "0xAb", "é", 'q"t', "back\\slash", "a b", "{x,y}", "NULL", "😀"];
const WORDS = "the dog dogs run running runs quick fox jumps cat chevaux cheval mange mangeons Paris".split(
  " ",
);

const VALUES = {
  String: ["", "Rex", "rex", "Émile", "50%", "a_b", "tab\there", 'say "hi"', "Zoë", "NULL", "x,y", "dog"],
  Bytes: ["0x", "0x00", "0x00ff", "0xabcdef", "0xff", "0x5c22"],
  BigInt: ["0", "-1", "7", "10", `${2n ** 255n}`, `${-(10n ** 30n)}`],
  BigDecimal: ["0", "1.50", "-0.001", "100", "9.99", "1e40", "1e-30", `0.${"3".repeat(40)}`, "-12345.678"],
  Int: ["0", "-1", "2", "10", "2147483647", "-2147483648"],
  Int8: ["0", "-3", "10", "4294967296", "9223372036854775807", "-9223372036854775807"],
  Timestamp: ["0", "1", "1700000000000000", "1700000000123456", "1800000000000000", "999999"],
  Boolean: ["true", "false"],
};

/** Saves, changes and removes seeded rows of every entity. Some references are left without their targets. */
export async function playHistory(chain: TestChain, model: EntityModel, seed: string) {
  const abi = JSON.parse(readFileSync(packagePath("test/subgraphs/dialect/Ledger.json"), "utf8"));
  const ledger = await deployEmitter(chain.stage, abi);
  const startBlock = await chain.head();
  const random = new Random(seed);
  const types = [...model.entities.values()];
  const living = new Set<string>();

  /** Entities of one interface may not share an id. */
  function idsOf(type: EntityType): string[] {
    const index = types.indexOf(type);
    return TEXT_IDS.map((text, place) => {
      if (type.fields[0].scalar === "Int8") return String((place - 2) * 7);
      if (type.fields[0].scalar === "String") return type.interfaces.length > 0 ? text + index : text;
      return `0x${(place * 23).toString(16).padStart(2, "0")}${"0".repeat(2 * (place % 3))}0${index.toString(16)}`;
    });
  }

  function itemOf({ name, reference, enumName, scalar }: StoredField): string {
    if (reference) return random.pick(entitiesOf(reference).flatMap(idsOf));
    if (enumName) return random.pick(model.enums.get(enumName).values);
    if (name === "story") return Array.from({ length: random.int(1, 9) }, () => random.pick(WORDS)).join(" ");
    return random.pick(VALUES[scalar]);
  }

  function itemsOf(field: StoredField, id: string): string[] {
    // One passport to a person.
    if (field.name === "id" || field.name === "holder") return ["one", id];
    if (!field.required && random.chance(0.2)) return ["null"];
    if (!field.list) return ["one", itemOf(field)];
    return ["list", ...Array.from({ length: random.int(0, 4) }, () => itemOf(field))];
  }

  function changeOf(type: EntityType, id: string, round: number): RawLog[] {
    const key = `${type.name} ${id}`;
    const isHolder = type.name === "Person";
    if (living.has(key) && type.immutable) return [];
    if (!random.chance(round > 0 ? 0.35 : isHolder ? 1 : 0.7)) return [];
    if (living.has(key) && !isHolder && random.chance(0.3)) {
      living.delete(key);
      return [ledger.log("Removed", type.name, id)];
    }
    living.add(key);
    const fields = type.fields.map((field) => [field.name, field.scalar, ...itemsOf(field, id)].join(";"));
    return [ledger.log("Saved", type.name, id, fields.join("|"))];
  }

  const blocks: { number: number; hash: string; timestamp: number }[] = [];
  for (let round = 0; round < ROUNDS; round++) {
    const logs = types.flatMap((type) => idsOf(type).flatMap((id) => changeOf(type, id, round)));
    while (logs.length > 0) ledger.emitRaw(...logs.splice(0, LOGS_PER_TRANSACTION));
    await chain.stage.mine();
    const { number, hash, timestamp } = await chain.client.getBlock();
    blocks.push({ number: Number(number), hash, timestamp: Number(timestamp) });
  }
  return { ledger, blocks, contracts: { Ledger: { address: ledger.address, startBlock } } };
}
