import type { Abi, AbiFunction, AbiParameter } from "viem";
import { keccak256, toBytes } from "viem/utils";
import type { Hex } from "../chain/types.ts";
import type { SourceKind } from "../model/subgraph.ts";
import { AbiKind, type AbiShape, componentsOf, type Decoder, dataDecoder, shapeOf } from "./abi-decoding.ts";
import { encodeTokens, fits } from "./abi-encoding.ts";
import type { ContractCall } from "./mapping-module.ts";

interface ContractFunction {
  selector: string;
  inputs: AbiShape;
  outputs: Decoder<Hex>;
}

/** By signature. */
const COMPILED = new WeakMap<Abi, Map<string, ContractFunction>>();

/** The data to send for a call, and how to read its answer. */
export function encodeCall(
  source: Pick<SourceKind, "name" | "abis">,
  { contract, signature, args }: ContractCall,
): { data: Hex; outputs: Decoder<Hex> } {
  const abi = source.abis.get(contract);
  const found = abi && findFunction(abi, signature);
  if (!found) throw new Error(`The manifest of ${source.name} lists no call ${contract}.${signature}`);
  if (!fits({ kind: AbiKind.tuple, value: args }, found.inputs))
    throw new Error(`the arguments do not suit ${contract}.${signature}`);
  return { data: `${found.selector}${encodeTokens(args)}` as Hex, outputs: found.outputs };
}

function findFunction(abi: Abi, signature: string): ContractFunction | undefined {
  const functions = COMPILED.get(abi) ?? new Map<string, ContractFunction>();
  COMPILED.set(abi, functions);
  const known = functions.get(signature);
  if (known) return known;
  const item = abi.find(
    (member): member is AbiFunction => member.type === "function" && signatureOf(member) === signature,
  );
  if (!item) return undefined;
  const compiled = {
    selector: keccak256(toBytes(item.name + typesOf(item.inputs))).slice(0, 10),
    inputs: shapeOf({ type: "tuple", components: item.inputs ?? [] }),
    outputs: dataDecoder(item.outputs ?? []),
  };
  functions.set(signature, compiled);
  return compiled;
}

function signatureOf({ name, inputs, outputs }: AbiFunction): string {
  return name + typesOf(inputs) + (outputs?.length ? `:${typesOf(outputs)}` : "");
}

function typesOf(parameters: readonly AbiParameter[] = []): string {
  const types = parameters.map((parameter) =>
    parameter.type.replace("tuple", () => typesOf(componentsOf(parameter))),
  );
  return `(${types.join(",")})`;
}
