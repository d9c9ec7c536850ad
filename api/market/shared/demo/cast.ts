import { pbkdf2Sync } from "node:crypto";
import { type Hex, toHex } from "viem";
import { HDKey, type PrivateKeyAccount, privateKeyToAccount } from "viem/accounts";

/** A viem account (`address`, `signTypedData`, …) that holds 10,000 of the native coin. */
export type Actor = PrivateKeyAccount & { privateKey: Hex };

/** The people of the demo. All stories share them, so that one wallet appears in several protocols. */
export interface Cast {
  /** Deploys and owns everything. It is anvil's first standard account. */
  admin: Actor;
  treasury: Actor;
  /** Runs back ends: an aggregator, an operator, a keeper. */
  operator: Actor;
  /** Three: integrators and wallet providers. */
  partners: Actor[];
  /** Ten. */
  providers: Actor[];
  /** Twenty-four. The first is the demo's example wallet: give it something live in every story. */
  users: Actor[];
  /** Anvil's other nine standard accounts. Stories leave them to whoever tries the demo. */
  visitors: Actor[];
}

/** Whom "Try as a visitor" acts as: the last, since people import the first ones into their own wallets. */
export function pageVisitor({ visitors }: Cast): Actor {
  return visitors.at(-1) as Actor;
}

export const ACCOUNT_COUNT = 49;

/** The public phrase behind anvil's and Hardhat's standard accounts. */
const MNEMONIC = "test test test test test test test test test test test junk";

export function createCast(): Cast {
  const seed = pbkdf2Sync(MNEMONIC, "mnemonic", 2048, 64, "sha512");
  const parent = HDKey.fromMasterSeed(seed).derive("m/44'/60'/0'/0");
  let index = 0;
  const next = (): Actor => {
    const privateKey = toHex(parent.deriveChild(index++).privateKey as Uint8Array);
    return { ...privateKeyToAccount(privateKey), privateKey };
  };
  const several = (length: number): Actor[] => Array.from({ length }, next);
  return {
    admin: next(),
    visitors: several(9),
    treasury: next(),
    operator: next(),
    partners: several(3),
    providers: several(10),
    users: several(24),
  };
}
