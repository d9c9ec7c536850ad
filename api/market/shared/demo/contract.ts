import {
  type Abi,
  type Address,
  type ContractEventName,
  type ParseEventLogsReturnType,
  parseEventLogs,
  type TransactionReceipt,
} from "viem";
import type * as abis from "../../../../generated/abis.ts";
import { readArtifact } from "../deploy/artifacts.ts";

export interface Contract<ContractAbi extends Abi = Abi> {
  address: Address;
  abi: ContractAbi;
}

export type ContractName = keyof typeof abis extends `${infer Name}Abi` ? Name : never;
export type AbiOf<Name extends ContractName> = (typeof abis)[`${Name}Abi`];

/** The type of one of our contracts, as in `Deployed<"DemoToken">`. */
export type Deployed<Name extends ContractName> = Contract<AbiOf<Name>>;

export function contractAt<Name extends ContractName>(name: Name, address: Address): Deployed<Name> {
  return { address, abi: readArtifact(name).abi as AbiOf<Name> };
}

type EventArgs<EventAbi extends Abi, Name extends ContractEventName<EventAbi>> = ParseEventLogsReturnType<
  EventAbi,
  Name,
  true
>[number]["args"];

/** A queued transaction. Its receipt and events can be read once time has moved on. */
export class Sent<TargetAbi extends Abi = Abi> {
  readonly label: string;
  readonly #abi: TargetAbi;
  #receipt: TransactionReceipt | undefined;

  constructor(label: string, abi: TargetAbi) {
    this.label = label;
    this.#abi = abi;
  }

  get receipt(): TransactionReceipt {
    if (!this.#receipt) throw new Error(`${this.label} is not mined yet: await stage.mine() first`);
    return this.#receipt;
  }

  set receipt(receipt: TransactionReceipt) {
    this.#receipt = receipt;
  }

  /** The arguments of its first event of this name, by the called contract's ABI. */
  event<Name extends ContractEventName<TargetAbi>>(name: Name): EventArgs<TargetAbi, Name> {
    const [first] = this.events(this.#abi, name);
    if (!first) throw new Error(`${this.label} did not emit ${name}`);
    return first;
  }

  /** The arguments of each of its events of this name, by any ABI and from any address. */
  events<EventAbi extends Abi, Name extends ContractEventName<EventAbi>>(
    abi: EventAbi,
    name: Name,
  ): EventArgs<EventAbi, Name>[] {
    const logs = parseEventLogs({ abi: abi as Abi, eventName: name as string, logs: this.receipt.logs });
    return logs.map((log) => log.args as EventArgs<EventAbi, Name>);
  }
}
