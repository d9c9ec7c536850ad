import { type LocalAccount, privateKeyToAccount } from "viem/accounts";
import { UserError } from "../../engine/errors.ts";

/** The account of a private key, with or without its `0x`. The message names the setting, never the key. */
export function accountOfKey(key: string, setting: string): LocalAccount {
  try {
    return privateKeyToAccount(`0x${key.trim().replace(/^0x/i, "")}`);
  } catch {
    throw new UserError(`${setting} is not a private key: expected 64 hexadecimal digits.`);
  }
}
