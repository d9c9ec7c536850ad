import {
  concat,
  encodeAbiParameters,
  getAbiItem,
  type Hex,
  stringToHex,
  toEventSelector,
  toFunctionSelector,
} from "viem";
import type { Stage } from "../../api/market/shared/demo/stage.ts";
import { terms } from "../protocols/gateway/terms.ts";
import { named } from "./market.ts";

/** Takes each string as hex, since a stranger's need not be UTF-8. */
function withRawText(parameter) {
  const { type, components } = parameter;
  return { ...parameter, type: type.replace("string", "bytes"), components: components?.map(withRawText) };
}

const encode = (parameters, values) => encodeAbiParameters(parameters.map(withRawText), values);

export const listingTerms = (changes = {}) => terms({ name: stringToHex("Offer"), ...changes });

/** An event's log, from its arguments in order. */
export function logOf({ abi }, name: string, values): { topics: Hex[]; data: Hex } {
  const event = getAbiItem({ abi, name });
  const pairs = event.inputs.map((input, index) => [input, values[index]]);
  const plain = pairs.filter(([input]) => !input.indexed);
  const indexed = pairs.filter(([input]) => input.indexed).map(([input, value]) => encode([input], [value]));
  return {
    topics: [toEventSelector(event), ...indexed],
    data: encode(
      plain.map(([input]) => input),
      plain.map(([, value]) => value),
    ),
  };
}

/** Drives one `Stranger` contract. Its methods only queue, and a refused call fails no block. */
export class Stranger {
  readonly address: Hex;
  readonly #stage: Stage;
  readonly #contract;
  readonly #attempts;

  /** `attempts` gathers what it tries, for `entriesUsed`. */
  static async deploy(stage: Stage, attempts = []): Promise<Stranger> {
    return new Stranger(stage, await stage.deploy("Stranger", [], stage.cast.visitors[0]), attempts);
  }

  constructor(stage: Stage, contract, attempts) {
    this.address = contract.address;
    this.#stage = stage;
    this.#contract = contract;
    this.#attempts = attempts;
  }

  call(contract, name: string, args = [], value = 0n) {
    return this.repeat(1, [[contract, name, args, value]]);
  }

  /** Makes the calls `rounds` times over, in one transaction. */
  repeat(rounds: number, calls) {
    const encoded = calls.map(([{ address, abi }, name, args, value = 0n]) => {
      const item = getAbiItem({ abi, name });
      return { target: address, value, data: concat([toFunctionSelector(item), encode(item.inputs, args)]) };
    });
    const value = BigInt(rounds) * encoded.reduce((sum, call) => sum + call.value, 0n);
    const sent = this.#send("attempt", [encoded, BigInt(rounds)], { value });
    const outcomes = () => sent.events(this.#contract.abi, "Tried").map(({ succeeded }) => succeeded);
    this.#attempts.push({ entries: calls.map(([contract, name]) => `${contract.name}.${name}`), outcomes });
    return { outcomes, event: (name: string) => sent.events(calls[0][0].abi, name)[0] };
  }

  emit(...logs) {
    this.#send("emitLogs", [logs]);
  }

  /** Emits `count` listings with these terms, numbered from `first`. */
  floodListings(listing, first: number, count: number) {
    const { topics, data } = logOf(named("PositionService", this.address), "ListingChanged", [listing]);
    this.#send("flood", [topics, data, 1n, BigInt(first), BigInt(count)]);
  }

  /** Answers a view of the named contract with `result`, whatever the arguments. */
  answer(contractName: string, name: string, result) {
    const item = getAbiItem({ abi: named(contractName, this.address).abi, name });
    this.#send("setAnswer", [toFunctionSelector(item), encode(item.outputs, [result])]);
  }

  /** Gives the answers that the gateway wants of a service. */
  async poseAsService(model, owner: Hex, name: Hex, listing = listingTerms()) {
    this.answer("PositionService", "serviceType", await this.#stage.read(model, "serviceType", []));
    this.answer("PositionService", "owner", owner);
    this.answer("PositionService", "serviceProviderName", name);
    this.answer("PositionService", "getListing", listing);
  }

  /** A request that its wallet takes, since it calls every signature its own. */
  request(nonce: number, executor: Hex) {
    return { req: { from: this.address, nonce: BigInt(nonce), executor }, sig: "0x" };
  }

  #send(name: string, args, options?) {
    return this.#stage.send(this.#stage.cast.visitors[0], this.#contract, name, args, options);
  }
}

/** Each `Contract.function` that went through at least once. */
export function entriesUsed(attempts): string[] {
  const used = attempts.flatMap(({ entries, outcomes }) =>
    outcomes().flatMap((succeeded, turn) => (succeeded ? [entries[turn % entries.length]] : [])),
  );
  return [...new Set(used)].sort();
}
